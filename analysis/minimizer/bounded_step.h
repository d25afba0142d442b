#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "base/matrix.h"

namespace mellinfit {

/// The d that minimizes gᵀd + ½ dᵀA d within lower ≤ d ≤ upper, where lower ≤ 0 ≤ upper.
///
/// Clipping the unbounded step would not do: the other components must be solved again once one is
/// held, or a minimizer stalls on the bound.
class BoundedStep {
 public:
  /// Empty if A is not positive definite in the components that are not held at a bound.
  static std::optional<BoundedStep> solve(const Matrix& a, std::span<const double> g,
                                          std::span<const double> lower,
                                          std::span<const double> upper);

  const std::vector<double>& step() const { return step_; }
  /// -A⁻¹ g for another g, in the components that the step left free; zero in the others.
  std::vector<double> response(std::span<const double> g) const;

 private:
  bool factorize(const Matrix& a);
  bool advance(std::span<const double> move, std::span<const double> lower,
               std::span<const double> upper);

  std::vector<double> step_;
  std::vector<std::size_t> free_;
  Matrix factor_;  ///< Cholesky factor of A in the free components.
};

double dot(std::span<const double> left, std::span<const double> right);
std::vector<double> times(const Matrix& matrix, std::span<const double> vector);

}  // namespace mellinfit
