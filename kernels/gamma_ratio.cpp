#include "kernels/gamma_ratio.h"

#include <array>
#include <cmath>
#include <numbers>

#include "base/stirling.h"

namespace mellinfit {
namespace {

// ln Γ(z) - ln(2π)/2 for large z; DLMF 5.11.1.
template <typename Real>
std::complex<Real> stirling(std::complex<Real> z) {
  return (z - Real{0.5}) * std::log(z) - z + stirling_series(std::conj(z) / std::norm(z));
}

template <typename Real>
std::complex<Real> ratio(std::complex<Real> top, std::complex<Real> bottom) {
  constexpr Real kLarge = 15;
  std::complex<Real> top_factors = 1;
  std::complex<Real> bottom_factors = 1;
  for (; top.real() < kLarge && std::abs(top.imag()) < kLarge; top += 1) top_factors *= top;
  for (; bottom.real() < kLarge && std::abs(bottom.imag()) < kLarge; bottom += 1) {
    bottom_factors *= bottom;
  }
  return std::exp(stirling(top) - stirling(bottom)) * bottom_factors / top_factors;
}

constexpr int kSamples = 28;
using Extended = std::complex<long double>;
using Table = std::array<std::array<long double, kSamples>, kSamples>;

// [k][j]: T_k at the j-th Chebyshev point.
const Table& chebyshev_values() {
  static const Table table = [] {
    Table values{};
    for (int k = 0; k < kSamples; ++k) {
      for (int j = 0; j < kSamples; ++j) {
        values[k][j] = std::cos(std::numbers::pi_v<long double> * k * (j + 0.5L) / kSamples);
      }
    }
    return values;
  }();
  return table;
}

// [k][j]: the coefficient of t^j in T_k.
constexpr Table kChebyshevPowers = [] {
  Table powers{};
  powers[0][0] = powers[1][1] = 1;
  for (int k = 2; k < kSamples; ++k) {
    for (int j = 0; j <= k; ++j)
      powers[k][j] = (j > 0 ? 2 * powers[k - 1][j - 1] : 0) - powers[k - 2][j];
  }
  return powers;
}();

}  // namespace

std::complex<double> gamma_ratio(std::complex<double> n, double upper, double lower) {
  return ratio(n + upper, n + lower);
}

std::vector<double> gamma_ratio_polynomial(std::complex<double> n) {
  const Table& chebyshev = chebyshev_values();
  std::array<Extended, kSamples> series{};
  for (int j = 0; j < kSamples; ++j) {
    const Extended value = ratio(Extended(n) + 0.5L, Extended(n) + (chebyshev[1][j] + 1) / 2);
    for (int k = 0; k < kSamples; ++k) {
      series[k] += value * (chebyshev[k][j] * (k == 0 ? 1 : 2) / kSamples);
    }
  }
  // The samples' own rounding error grows as |N| ln |N|.
  const long double negligible = (1e-16L + 2e-18L * std::abs(n)) * std::abs(series[0]);
  int degree = kSamples - 1;
  while (degree > 1 && std::abs(series[degree]) < negligible) --degree;

  std::vector<double> coefficients;
  for (int j = degree; j >= 0; --j) {
    Extended sum = 0;
    for (int k = j; k <= degree; ++k) sum += series[k] * kChebyshevPowers[k][j];
    coefficients.push_back(static_cast<double>(sum.real()));
    coefficients.push_back(static_cast<double>(sum.imag()));
  }
  return coefficients;
}

}  // namespace mellinfit
