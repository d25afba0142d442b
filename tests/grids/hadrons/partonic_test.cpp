#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "grids/generator/hadron/hadron_flavours.h"
#include "grids/generator/hadron/recoil_angles.h"
#include "qcd/constants.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

// The table has E dσ/d³p = born δ(1-w) + [delta δ(1-w) + plus0/(1-w)₊ + plus1 (ln(1-w)/(1-w))₊ +
// regular]/π, for a = v w and b = 1 - v, so that m = v (1 - w). Unpolarized values are INCNLO's,
// and polarized ones those of the code of Jäger, Schäfer, Stratmann and Vogelsang.
TEST(InclusivePartons, MatchPublishedCodesInEveryClass) {
  SKIP_WITHOUT_SHARED();
  const HadronFlavours flavours(4);
  const InclusiveParton partons(flavours.classes, 4);
  const auto rows = read_reference("pion_partonic_points.csv");
  ASSERT_EQ(rows.size(), 288);
  std::map<std::pair<double, double>, std::vector<HadronCorrections<SpinPair>>> densities;
  double worst_threshold = 0;
  double worst_density = 0;
  for (const ReferenceRow& row : rows) {
    SCOPED_TRACE(row.text("process") + ' ' + row.text("spin") + " at v = " + row.text("v") +
                 ", w = " + row.text("w"));
    const auto spin =
        row.text("spin") == "polarized" ? &SpinPair::polarized : &SpinPair::unpolarized;
    const std::size_t index = std::stoul(row.text("class")) - 1;
    const double v = row.number("v");
    const double w = row.number("w");
    const auto at_scales = [&](SpinPair central, SpinPair log_f, SpinPair log_frag) {
      return (central + std::log(0.7) * log_f + std::log(1.3) * log_frag).*spin;
    };
    const auto [born, logs] = partons.threshold({v, 1 - v}, 1).at(index);
    std::array<double, 3> c{};
    for (std::size_t n = 0; n < c.size(); ++n) {
      c[n] = at_scales(logs.central[n], logs.log_f[n], logs.log_frag[n]) / v;
    }
    const double tree = born.*spin / (std::numbers::pi * v);
    c[0] += (11 * qcd::kCA - 2 * 4) / 6 * std::log(0.9) * tree;
    const double log_v = std::log(v);
    const std::pair<const char*, double> ours[] = {
        {"born", tree},
        {"delta", c[0] + c[1] * log_v + c[2] * log_v * log_v},
        {"plus0", c[1] + 2 * c[2] * log_v},
        {"plus1", 2 * c[2]}};
    for (const auto& [column, value] : ours) {
      EXPECT_NEAR(value, row.number(column), 2e-7 * std::abs(value)) << column;
      if (value != 0)
        worst_threshold = std::max(worst_threshold, std::abs(row.number(column) / value - 1));
    }

    if (!densities.contains({v, w})) {
      densities[{v, w}] = partons.density({v * w, 1 - v}, v * (1 - w), 1);
    }
    const auto [central, log_f, log_frag] = densities.at({v, w}).at(index);
    const double singular = (row.number("plus0") + row.number("plus1") * std::log1p(-w)) / (1 - w);
    const double size = std::abs(singular) + std::abs(row.number("regular"));
    const double difference =
        at_scales(central, log_f, log_frag) - singular - row.number("regular");
    EXPECT_NEAR(difference, 0, 1e-4 * size);
    worst_density = std::max(worst_density, std::abs(difference) / size);
  }
  fmt::print("worst: {:.1e} at w = 1, {:.1e} below\n", worst_threshold, worst_density);
}

// The two are computed in unrelated ways: from colour links, and from five-parton amplitudes.
TEST(InclusivePartons, DensityTendsToTheThresholdLogarithms) {
  const HadronFlavours flavours(5);
  const InclusiveParton partons(flavours.classes, 5);
  constexpr double kMass2 = 1e-8;
  for (const double a : {0.03, 0.6}) {
    const auto thresholds = partons.threshold({a, 1 - a}, 0.3);
    const auto densities = partons.density({a * (1 - kMass2), (1 - a) * (1 - kMass2)}, kMass2, 0.3);
    for (std::size_t i = 0; i < thresholds.size(); ++i) {
      const auto& series = thresholds[i].corrections.central;
      const SpinPair expected = series[1] + 2 * std::log(kMass2) * series[2];
      const SpinPair difference = kMass2 * densities[i].central - expected;
      // A class with no Born has no logarithms, and is measured against the first class's.
      const auto& scale = thresholds[expected.unpolarized == 0 ? 0 : i].corrections.central;
      const double allowed =
          3e-5 * std::abs((scale[1] + 2 * std::log(kMass2) * scale[2]).unpolarized);
      EXPECT_NEAR(difference.unpolarized, 0, allowed) << "class " << i + 1 << " at " << a;
      EXPECT_NEAR(difference.polarized, 0, allowed) << "class " << i + 1 << " at " << a;
    }
  }
}

// With its poles subtracted, the average of 1/((1 - cos θ1)(1 - cos θ2)) is ln(d/2)/d, where d is
// 1 - cos θ12 (van Neerven, Nucl. Phys. B 268 (1986) 453).
TEST(RecoilAngles, IntegrateTwoPolesHoweverCloseTheyAre) {
  for (const auto& [a, b] : {std::pair{0.3, 0.4}, {0.002, 0.01}, {0.9, 0.1 - 1e-6}}) {
    const double m = 1 - a - b;
    double sum = 0;
    for (const auto& [s, weight] : recoil_directions({a, b}, m)) {
      for (const int leg : {3, 4}) sum += weight * (1 - b) * (a + b) / (-4 * s[0][leg] * s[2][leg]);
    }
    const double d = 2 * b * m / ((1 - b) * (a + b));
    EXPECT_NEAR(sum * d / std::log(d / 2), 1, 2e-5) << a << ' ' << b;
  }
}

}  // namespace
}  // namespace mellinfit::testing
