#include "grids/typical_densities.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace mellinfit {
namespace {

std::vector<double> power_shape(std::span<const double> x, double a, double b) {
  std::vector<double> values(x.size());
  std::ranges::transform(x, values.begin(), [&](double at) {
    return std::exp(a * std::log(at) + b * std::log1p(-at));
  });
  return values;
}

}  // namespace

std::vector<std::vector<double>> typical_densities(std::span<const double> x, PowerRange range) {
  constexpr std::array kPowersOfX = {-0.7, 0.0, 0.7, 1.5, 3.0, 6.0};
  constexpr std::array kPowersOfRest = {0.5, 2.0, 4.0, 7.0, 12.0, 20.0, 35.0};
  const bool wide = range == PowerRange::kWide;
  std::vector<std::vector<double>> rises;
  rises.reserve(kPowersOfX.size());
  for (const double a : kPowersOfX) {
    if (wide || a <= 3) rises.push_back(power_shape(x, a, 0));
  }

  std::vector<std::vector<double>> densities;
  densities.reserve(kPowersOfX.size() * kPowersOfRest.size());
  for (const double b : kPowersOfRest) {
    if (!wide && (b < 2 || b > 20)) continue;
    const std::vector<double> fall = power_shape(x, 0, b);
    for (const std::vector<double>& rise : rises) {
      std::ranges::transform(rise, fall, densities.emplace_back(x.size()).begin(),
                             std::multiplies());
    }
  }
  return densities;
}

std::vector<double> middling_density(std::span<const double> x) { return power_shape(x, 0, 4); }

}  // namespace mellinfit
