#include "qcd/fitted_kernels/fitted_kernel.h"

#include <cmath>

namespace mellinfit::qcd {
namespace {

/// n ∫₀¹ x^(n-1) ln^p (1-x) dx from S₁ to S₄ at n: the derivatives of n B(n, 1 + ε) at ε = 0.
std::array<Complex, 5> beta_derivatives(const std::array<Complex, 4>& sums) {
  const auto [s1, s2, s3, s4] = sums;
  const Complex square = s1 * s1;
  return {1.0, -s1, square + s2, -(s1 * (square + 3.0 * s2) + 2.0 * s3),
          square * (square + 6.0 * s2) + 3.0 * s2 * s2 + 8.0 * s1 * s3 + 6.0 * s4};
}

void add_powers(std::array<Complex, 4>& sums, Complex inverse, double sign) {
  Complex power = sign;
  for (Complex& sum : sums) {
    power *= inverse;
    sum += power;
  }
}

}  // namespace

ShapeMoments::ShapeMoments(const HarmonicSums& sums) {
  std::array shifted = {sums.s1, sums.s2, sums.s3, sums.s4};
  add_powers(shifted, 1.0 / sums.n, -1);
  below_ = beta_derivatives(shifted);
  for (int k = -1; k + 1 < kShifts; ++k) {
    const Complex inverse = 1.0 / (sums.n + static_cast<double>(k));
    if (k >= 0) add_powers(shifted, inverse, 1);
    const ByPower derivatives = beta_derivatives(shifted);
    Complex pole = inverse;
    for (int p = 0; p < std::ssize(derivatives); ++p) {
      log_rest_[k + 1][p] = derivatives[p] * inverse;
      log_x_[k + 1][p] = pole;
      pole *= -(p + 1.0) * inverse;
    }
  }
}

Complex ShapeMoments::operator()(Shape shape, int p, int k) const {
  if (shape == Shape::kLogX) return log_x_[k + 1][p];
  if (shape == Shape::kLogRest) return log_rest_[k + 1][p];
  return shape == Shape::kPlus ? below_[p + 1] / (p + 1.0) : 1.0;
}

Complex ShapeMoments::operator()(const FittedKernel& kernel, double nf) const {
  std::array<Complex, 3> by_nf_power{};
  for (const FittedTerms& terms : kernel) {
    for (const auto& [k, coefficient] : terms.monomials) {
      by_nf_power[terms.nf_power] += coefficient * (*this)(terms.shape, terms.p, k);
    }
  }
  return by_nf_power[0] + nf * (by_nf_power[1] + nf * by_nf_power[2]);
}

}  // namespace mellinfit::qcd
