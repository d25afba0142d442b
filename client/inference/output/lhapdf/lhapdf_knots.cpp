#include "client/inference/output/lhapdf/lhapdf_knots.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/text.h"

namespace mellinfit {
namespace {

// Short in the file, and still exactly the point at which the values are computed.
double rounded(double knot) { return *parse_number(fmt::format("{:.6e}", knot)); }

// Even in ln ln(Q²/Λ²), in which evolution is uniform, but closer at the ends, where LHAPDF's cubic
// has only a one-sided slope.
std::vector<double> block_knots(double low, double high, double lambda) {
  constexpr double kSpacing = 0.042;
  constexpr double kEndCrowding = 0.75;
  const double from = std::log(std::log(low / lambda));
  const double to = std::log(std::log(high / lambda));
  const int intervals = std::max(7, static_cast<int>(std::ceil((to - from) / kSpacing)) + 1);
  std::vector<double> knots = {low};
  for (int k = 1; k < intervals; ++k) {
    const double angle = 2 * std::numbers::pi * k / intervals;
    const double fraction = (angle - kEndCrowding * std::sin(angle)) / (2 * std::numbers::pi);
    knots.push_back(rounded(lambda * std::exp(std::exp(std::lerp(from, to, fraction)))));
  }
  knots.push_back(high);
  return knots;
}

}  // namespace

std::vector<double> x_knots(double x_min) {
  constexpr double kLastInner = 0.97;
  std::vector<double> knots = {x_min};
  while (knots.back() < kLastInner) {
    const double x = knots.back();
    // Knots for each unit of ln x. LHAPDF's slopes are good only where this changes slowly.
    const double density = 6.5 + 25.0 / knots.size() + 18 * std::sqrt(x) + 25 * x / (1.06 - x);
    knots.push_back(rounded(x * std::exp(1 / density)));
  }
  knots.push_back(1);
  return knots;
}

std::vector<std::vector<double>> q_knots(double q_min, double q_max,
                                         std::span<const double> thresholds) {
  constexpr double kNarrowestBlock = 1.001;
  const double lambda = std::min(0.25, q_min / 2);
  std::vector<std::vector<double>> blocks;
  double low = q_min;
  for (const double mass : thresholds) {
    if (mass < low * kNarrowestBlock || mass * kNarrowestBlock > q_max) continue;
    blocks.push_back(block_knots(low, mass, lambda));
    low = mass;
  }
  blocks.push_back(block_knots(low, q_max, lambda));
  return blocks;
}

}  // namespace mellinfit
