#pragma once

#include <complex>

namespace mellinfit {

using Complex = std::complex<double>;

/// ln Γ(z), up to a multiple of 2πi.
Complex log_gamma(Complex z);

/// Γ(z) / Γ(z + shift), without the loss of digits in a difference of two large logarithms.
Complex gamma_ratio(Complex z, double shift);

/// ∫₀¹ x^(n-1) f(x) dx = B(n + a - 1, b + 1) for x f(x) = x^a (1-x)^b, continued in n.
Complex beta_moment(Complex n, double a, double b);

}  // namespace mellinfit
