#include "qcd/mellin/gamma.h"

#include <cmath>
#include <numbers>

#include "base/stirling.h"

namespace mellinfit {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr Complex kI{0, 1};

/// Stirling's series is good to 1e-16 beyond this radius, unless the poles are near.
constexpr double kStirlingRadius = 10;

bool stirling_holds(Complex z) {
  return z.real() > 0 ? std::norm(z) >= kStirlingRadius * kStirlingRadius
                      : std::abs(z.imag()) >= kStirlingRadius;
}

Complex log_one_plus(Complex z) {
  return {std::log1p(2 * z.real() + std::norm(z)) / 2, std::atan2(z.imag(), 1 + z.real())};
}

/// Left of here, the reflection formula is shorter than the recurrence.
constexpr double kReflectBelow = -60;

Complex log_sin_pi(Complex z) {
  if (z.imag() < 0) return std::conj(log_sin_pi(std::conj(z)));
  const Complex angle = kPi * Complex(std::remainder(z.real(), 2), z.imag());
  return std::log((std::exp(2.0 * kI * angle) - 1.0) / (2.0 * kI)) - kI * angle;
}

}  // namespace

Complex log_gamma(Complex z) {
  if (z.real() < kReflectBelow && !stirling_holds(z)) {
    return std::log(kPi) - log_sin_pi(z) - log_gamma(1.0 - z);
  }
  Complex product = 1;
  for (; std::isfinite(z.real() + z.imag()) && !stirling_holds(z); z += 1) product *= z;
  return (z - 0.5) * std::log(z) - z + std::log(2 * kPi) / 2 + stirling_series(1.0 / z) -
         std::log(product);
}

Complex gamma_ratio(Complex z, double shift) {
  const bool far_left = std::min(z.real(), z.real() + shift) < kReflectBelow;
  if (!std::isfinite(z.real() + z.imag() + shift) ||
      (far_left && std::abs(z.imag()) < kStirlingRadius)) {
    return std::exp(log_gamma(z) - log_gamma(z + shift));
  }
  Complex above = 1;
  Complex below = 1;
  for (; !stirling_holds(z) || !stirling_holds(z + shift); z += 1) {
    above *= z + shift;
    below *= z;
  }
  const Complex logarithm = shift - (z - 0.5) * log_one_plus(shift / z) -
                            shift * std::log(z + shift) + stirling_series(1.0 / z) -
                            stirling_series(1.0 / (z + shift));
  return std::exp(logarithm) * (above / below);
}

Complex beta_moment(Complex n, double a, double b) {
  return std::tgamma(b + 1) * gamma_ratio(n + (a - 1), b + 1);
}

}  // namespace mellinfit
