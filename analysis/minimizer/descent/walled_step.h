#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "base/matrix.h"

namespace mellinfit {

/// lower ≤ slopes·d ≤ upper for a step d. A soft wall may be passed, for the square of the excess.
struct Wall {
  std::span<const double> slopes;
  double lower = 0;
  double upper = 0;
  bool soft = false;
};

struct WalledStep {
  std::vector<double> step;
  /// By wall: positive against the upper side, negative against the lower, and otherwise zero. For
  /// a soft wall it is the excess.
  std::vector<double> forces;
};

/// The d that minimizes 2 gᵀd + dᵀA d within the walls, moving only the components `free`. Empty if
/// A is not positive definite in those.
///
/// Clipping the unbounded step would not do: the other components must be solved again once one is
/// held, or a minimizer stalls on the wall. This is an active-set method on the dual problem, so A
/// is factorized once, and only a wall that the step meets costs anything more.
std::optional<WalledStep> step_within_walls(const Matrix& a, std::span<const double> g,
                                            std::span<const std::size_t> free,
                                            std::span<const Wall> walls);

}  // namespace mellinfit
