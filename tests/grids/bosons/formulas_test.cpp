#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "mellinfit/grid_filler.h"
#include "qcd/mellin/contour.h"
#include "tests/grids/bosons/boson_grids.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

using std::numbers::pi;

constexpr double kPicobarn = 0.389379e9;
constexpr double kMw = 80.398;

/// With nodes that crowd towards both ends.
double integral(int points, double from, double to, const std::function<double(double)>& f) {
  static std::map<int, QuadratureRule> rules;
  if (!rules.contains(points)) rules[points] = gauss_legendre(points, 0, 1);
  const QuadratureRule& rule = rules.at(points);
  double sum = 0;
  for (std::size_t i = 0; from < to && i < rule.nodes.size(); ++i) {
    const double t = rule.nodes[i];
    sum += rule.weights[i] * 6 * t * (1 - t) * f(std::lerp(from, to, t * t * (3 - 2 * t)));
  }
  return sum * (to - from);
}

PartonValues model_xf(const ModelDensities& densities, bool polarized, double x) {
  return evaluate(polarized ? densities.polarized : densities.unpolarized, x);
}

/// |M|²/u² of u d̄ → ν l+, without the mixing.
double w_factor(double q2) {
  const double g2 = 4 * std::sqrt(2) * 1.16639e-5 * kMw * kMw;
  return g2 * g2 / 12 / (std::pow(q2 - kMw * kMw, 2) + std::pow(kMw * 2.1054, 2));
}

/// Σ V² up · anti-down
double w_plus_luminosity(const PartonValues& up, const PartonValues& anti) {
  return 0.975 * 0.975 * (up[8] * anti[5] + up[10] * anti[3]) +
         0.222 * 0.222 * (up[8] * anti[3] + up[10] * anti[5]);
}

// The coefficient functions of Altarelli, Ellis and Martinelli, and for a polarized gluon those of
// Kamal and of Gehrmann, in MS-bar.
TEST(BosonFormulas, UncutWMatchesTheDrellYanCoefficientFunctions) {
  constexpr double kMass = 85;
  constexpr double kScale = 50;
  for (const double sqrt_s : {150.0, 7000.0}) {
    const GridFile grid = boson_grid(
        fmt::format("order: NLO, sqrt_s: {}, bosons: W+, mass: [85], precision: 5e-4", sqrt_s));
    const ModelDensities& densities = test_densities()[1];
    Convolution with = convolution_with(densities);
    with.xi_f = kScale / kMw;
    const double tau = std::pow(kMass / sqrt_s, 2);
    const double log = 2 * std::log(kMass / kScale);
    const double born = kPicobarn * 2 / kMass * w_factor(kMass * kMass) * kMass * kMass / (48 * pi);
    for (const int spins : {0, 1, 2}) {
      // The quark is left-handed and the antiquark right-handed.
      const auto luminosity = [&](double z, int channel) {
        return integral(40, std::log(tau / z), 0, [&](double log_x) {
          PartonValues a = model_xf(densities, spins > 0, std::exp(log_x));
          PartonValues b = model_xf(densities, spins > 1, tau / z / std::exp(log_x));
          if (channel > 0) (channel == 1 ? b : a).fill(double{(channel == 1 ? b : a)[6]});
          return (spins > 0 ? -1 : 1) * w_plus_luminosity(a, b) +
                 (spins > 1 ? -1 : 1) * w_plus_luminosity(b, a);
        });
      };
      const auto gluon = [&](int channel, bool polarized) {
        return integral(80, std::log(tau), 0, [&](double log_z) {
          const double z = std::exp(log_z);
          const double l = std::log((1 - z) * (1 - z) / z) + log;
          return z * luminosity(z, channel) / 2 *
                 (polarized ? (2 * z - 1) * l + 2.5 - z - 1.5 * z * z
                            : (z * z + (1 - z) * (1 - z)) * l + 0.5 + 3 * z - 3.5 * z * z);
        });
      };
      const double at_one = luminosity(1, 0);
      const double rest = std::log1p(-tau);
      const double quark = integral(80, std::log(tau), 0, [&](double log_z) {
        const double z = std::exp(log_z);
        const double value = (1 + z * z) * luminosity(z, 0);
        return z / (1 - z) *
               ((4 * std::log1p(-z) + 2 * log) * (value - 2 * at_one) - 2 * log_z * value);
      });
      const double endpoint = 4 * rest * rest + 4 * log * rest + 3 * log + 2 * pi * pi / 3 - 8;
      const double loop = kModelAlphaS / (2 * pi);
      const std::array expected = {at_one + loop * 4 / 3 * (quark + endpoint * at_one),
                                   loop * gluon(1, spins > 1), loop * gluon(2, spins > 0)};
      const auto values = boson_channels(grid, spins, 0, with);
      for (std::size_t c = 0; c < expected.size(); ++c) {
        EXPECT_NEAR(values[c], born * expected[c], 5e-5 * std::abs(values[0]))
            << sqrt_s << " GeV, " << spins << " spins, channel " << c;
      }
    }
  }
}

// dσ/dη dpT = 2/pT³ ∫ dη* (ab)² |M|²/8π · x1 f · x2 f, as for any two massless particles.
TEST(BosonFormulas, BornMatchesTheIntegralOverTheLeptonsMomentum) {
  for (const auto& [sqrt_s, eta] : {std::pair{200.0, 0.4}, {510.0, -1.8}, {13000.0, 4.0}}) {
    const GridFile grid = boson_grid(fmt::format(
        "order: LO, sqrt_s: {}, bosons: [W+], cut_on: l+, pt: [25, 35], eta: [{}]", sqrt_s, eta));
    const ModelDensities& densities = test_densities()[2];
    for (const int spins : {0, 1, 2}) {
      const auto at = [&](double pt, double own) {
        const double a = 1 / (1 + std::exp(-2 * own));
        const double b = 1 - a;
        const double q2 = pt * pt / (a * b);
        const auto first = model_xf(densities, spins > 0, pt * std::exp(eta) / (a * sqrt_s));
        const auto second = model_xf(densities, spins > 1, pt * std::exp(-eta) / (b * sqrt_s));
        return 2 / std::pow(pt, 3) * std::pow(a * b * q2, 2) * w_factor(q2) / (8 * pi) *
               ((spins > 0 ? -1 : 1) * b * b * w_plus_luminosity(first, second) +
                (spins > 1 ? -1 : 1) * a * a * w_plus_luminosity(second, first));
      };
      const double expected = integral(24, 25, 35, [&](double pt) {
        const double peak = std::acosh(kMw / (2 * pt));
        const auto both_signs = [&](double own) { return at(pt, own) + at(pt, -own); };
        return integral(80, 0, peak, both_signs) + integral(300, peak, 6, both_signs);
      });
      EXPECT_NEAR(
          boson_channels(grid, spins, 0, convolution_with(densities))[3] / kPicobarn / expected, 1,
          2e-5)
          << sqrt_s << " GeV, " << spins << " spins";
    }
  }
}

TEST(BosonFormulas, PhotonExchangeHasTheTextbookCrossSectionAndNoSingleSpinPart) {
  const GridFile grid = boson_grid(
      "order: LO, sqrt_s: 38.8, bosons: gamma, alpha_em: 0.0073, cut_on: pair, mass: [5], "
      "eta: [-0.3, 0.7], nf: 3");
  const auto& densities = reference_densities();
  const double expected = integral(20, -0.3, 0.7, [&](double y) {
    const auto a = model_xf(densities, false, 5 / 38.8 * std::exp(y));
    const auto b = model_xf(densities, false, 5 / 38.8 * std::exp(-y));
    return (4 * (a[8] * b[4] + a[4] * b[8]) + a[7] * b[5] + a[5] * b[7] + a[9] * b[3] +
            a[3] * b[9]) /
           9 * 8 * pi * 0.0073 * 0.0073 / (9 * 125) * kPicobarn;
  });
  EXPECT_NEAR(boson_channels(grid, 0, 0, convolution_with(densities))[3] / expected, 1, 1e-6);
  EXPECT_TRUE(grid.find_variant(1)->bins[0].subgrids.empty());
}

Estimate total_of(const GridFile& grid, int spins, std::size_t bin) {
  return grid.find_variant(spins)->bins[bin].estimates.back();
}

TEST(BosonGrid, BinsPointsAndBosonsAddUp) {
  const std::string common = "order: NLO, sqrt_s: 400, cut_on: l-, precision: 0.005, ";
  const std::string w = common + "bosons: W-, mass: [40, 200], ";
  const GridFile sum = boson_grid(common + "bosons: [W-, Z], mass: [40, 200], pt: [20, 45]");
  const GridFile by_pt = boson_grid(w + "pt_bins: [20, 29.9, 30.1, 45]");
  const GridFile by_mass = boson_grid(common + "bosons: Z, mass_bins: [40, 90, 200], pt: [20, 45]");
  const GridFile point = boson_grid(w + "pt: 30");
  for (const int spins : {0, 1, 2}) {
    Estimate rest = total_of(sum, spins, 0);
    for (const GridFile* parts : {&by_pt, &by_mass}) {
      for (std::size_t bin = 0; bin < parts->bins.size(); ++bin) {
        const Estimate part = total_of(*parts, spins, bin);
        rest = {rest.value - part.value, std::hypot(rest.error, part.error)};
      }
    }
    EXPECT_NEAR(rest.value, 0, 4 * rest.error);
    const Estimate narrow = total_of(by_pt, spins, 1);
    EXPECT_NEAR(total_of(point, spins, 0).value, narrow.value / 0.2,
                4 * std::hypot(total_of(point, spins, 0).error, narrow.error / 0.2));
  }
}

TEST(BosonGrid, DependsOnTheSeedAloneAndRecordsItsDefinition) {
  const std::string keys =
      "order: NLO, sqrt_s: 510, bosons: W+, cut_on: l+, pt: [25, null], eta_bins: [0, 1], "
      "electroweak: {mw: 80.4}, precision: 0.1";
  const GridFile grid = boson_grid(keys);
  EXPECT_TRUE(grid == boson_grid(keys, 3));
  const GridFile merged = merge_grids({{"a", grid}, {"b", boson_grid(keys + ", seed: 2")}});
  EXPECT_NE(total_of(merged, 1, 0).value, total_of(grid, 1, 0).value);
  const GridFile again = read_process_file({"", grid.metadata.at("definition")})->make(1, {});
  EXPECT_EQ(again.metadata, grid.metadata);
  EXPECT_NEAR(total_of(again, 0, 0).value, total_of(grid, 0, 0).value,
              4 * total_of(grid, 0, 0).error);
}

TEST(BosonGrid, RefusesWhatHasNoMeaning) {
  const std::pair<const char*, const char*> cases[] = {
      {"bosons: [H]", "no boson 'H'"},
      {"bosons: []", "no boson is named"},
      {"bosons: [Z, gamma], mass: [10, 20]", "counted twice"},
      {"bosons: [W-], cut_on: l+", "no lepton of that charge"},
      {"bosons: [Z]", "lower limit"},
      {"bosons: [W+], pt: [25, 50]", "cut_on"},
      {"bosons: [W+], cut_on: pair, pt: [25, 50]", "limits a lepton"},
      {"bosons: [W+], cut_on: l+, pt: [50, 25]", "not a range"},
      {"bosons: [W+], cut_on: l+, pt_bins: [20, 30], eta: [1, 2, 3]", "both eta and pt"},
      {"bosons: [W+], cut_on: both, eta: 1", "at a point"},
      {"bosons: [W+], cut_on: l+, pt: [25, 50], eta_bins: [2, 3.1, 4]", "out of reach"},
      {"bosons: [W+], mass: [505, 600]", "out of reach"},
      {"bosons: [W+], electroweak: {mw: 95}", "mz is not above mw"}};
  for (const auto& [keys, cause] : cases) {
    const std::string text = fmt::format("order: LO, sqrt_s: 510, {}", keys);
    EXPECT_TRUE(fails_with([&] { boson_grid(text); }, {"process.yaml", cause})) << keys;
  }
}

}  // namespace
}  // namespace mellinfit::testing
