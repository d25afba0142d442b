#pragma once

#include <cstddef>
#include <span>

#include "base/matrix.h"

namespace mellinfit {

/// Estimates the curvature that Gauss-Newton leaves out, from the slopes met along the way. This is
/// the sized secant update of Dennis, Gay and Welsch, ACM TOMS 7 (1981) 348.
class Secant {
 public:
  explicit Secant(std::size_t size = 0) : matrix_(size, size) {}

  const Matrix& matrix() const { return matrix_; }
  /// What it adds to χ² at the end of a step.
  double along(std::span<const double> step) const;
  /// Takes half the gradient of χ² before a step, and after it as Gauss-Newton expected and found.
  void update(std::span<const double> step, std::span<const double> before,
              std::span<const double> expected, std::span<const double> found);

 private:
  Matrix matrix_;
};

}  // namespace mellinfit
