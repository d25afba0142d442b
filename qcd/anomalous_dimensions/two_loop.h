#pragma once

#include <initializer_list>
#include <iterator>

#include "qcd/constants.h"
#include "qcd/evolution/singlet_matrix.h"
#include "qcd/mellin/harmonic_sums.h"

// The two-loop anomalous dimensions γ₁, in the scheme and normalization of anomalous_dimensions.h.
// They were read second-hand, in the EKO library (arXiv:2202.02338), and the equation numbers
// beside each are those that EKO 0.15 gives. A paper's own normalization may differ by a sign or
// powers of 2.
namespace mellinfit::qcd {

/// Coefficients from the constant term upwards.
inline Complex polynomial(Complex n, std::initializer_list<double> coefficients) {
  Complex sum = 0;
  for (auto c = std::rbegin(coefficients); c != std::rend(coefficients); ++c) sum = sum * n + *c;
  return sum;
}

inline Complex square(Complex z) { return z * z; }
inline Complex cube(Complex z) { return z * z * z; }

enum class Moments { kEven, kOdd };

/// Space-like and unpolarized: q + q̄ continues from even moments, q - q̄ from odd ones.
Complex two_loop_non_singlet(const HarmonicSums& sums, Moments moments, double nf);

FlavourOperator two_loop_unpolarized(const HarmonicSums& sums, double nf);
FlavourOperator two_loop_polarized(const HarmonicSums& sums, double nf);
FlavourOperator two_loop_time_like(const HarmonicSums& sums, double nf);

}  // namespace mellinfit::qcd
