#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "grids/generator/process_file.h"
#include "tests/grids/grid_checks.h"
#include "tests/grids/jets/jet_grids.h"

namespace mellinfit::testing {
namespace {

/// Σ x1 f1 · x2 f2 · s² dσ/dt / (π αs²), with the textbook squares for all final states. `spin` is
/// -1 for the polarized sum. Each pair of outgoing partons counts once.
double textbook_sum(const std::vector<ModelTerm>& densities, double spin, double x1, double x2,
                    double t) {
  const FlavourVector f1{evaluate(densities, x1)};
  const FlavourVector f2{evaluate(densities, x2)};
  const double u = -1 - t;
  const double exchange = (1 + spin * u * u) / (t * t);
  const double annihilation = spin * (t * t + u * u);
  const double gluons = spin > 0 ? 3 - t * u - u / (t * t) - t / (u * u) : 2 / (t * u) + t * u - 3;
  double sum =
      f1[kGluon] * f2[kGluon] * (2.25 * gluons + 5 * annihilation * (1 / (6 * t * u) - 0.375));
  for (int q = -5; q <= 5; ++q) {
    if (q == kGluon) continue;
    sum += (f1[q] * f2[kGluon] + f1[kGluon] * f2[q]) * exchange * (1 - 4 * t * t / (9 * u));
    for (int other = -5; other <= 5; ++other) {
      if (other != kGluon) sum += f1[q] * f2[other] * 4 / 9 * exchange;
    }
    sum -= f1[q] * f2[q] * 4 / (27 * t * u);
    sum +=
        f1[q] * f2[-q] *
        (annihilation * (5 * 4.0 / 9 + 16 / (27 * t * u) - 4.0 / 3) - spin * 8 * u * u / (27 * t));
  }
  return sum;
}

/// dσ/dpT dy3 dy4 in pb/GeV, for the two orders of the outgoing partons together.
double textbook_pair(const std::vector<ModelTerm>& densities, double spin, double sqrt_s, double pt,
                     double y3, double y4) {
  const double x1 = pt / sqrt_s * (std::exp(y3) + std::exp(y4));
  const double x2 = pt / sqrt_s * (std::exp(-y3) + std::exp(-y4));
  const double s = x1 * x2 * sqrt_s * sqrt_s;
  const double t = -1 / (1 + std::exp(y3 - y4));
  return 0.389379e9 * 2 * pt * std::numbers::pi * std::pow(kModelAlphaS / s, 2) *
         (textbook_sum(densities, spin, x1, x2, t) + textbook_sum(densities, spin, x1, x2, -1 - t));
}

double integral(double low, double high, const std::function<double(double)>& integrand) {
  static const QuadratureRule rule = gauss_legendre(48, 0, 1);
  double sum = 0;
  for (std::size_t i = 0; low < high && i < rule.nodes.size(); ++i) {
    sum += (high - low) * rule.weights[i] * integrand(low + (high - low) * rule.nodes[i]);
  }
  return sum;
}

using TextbookBorn = std::function<double(const std::vector<ModelTerm>& densities, double spin)>;

void expect_born(const std::string& keys, double tolerance, const TextbookBorn& textbook) {
  const GridFile grid = grid_of("order: LO, " + keys);
  for (const ModelDensities& set : test_densities()) {
    const Convolution with = convolution_with(set);
    EXPECT_NEAR(predict(grid, 0, 0, with).back() / textbook(set.unpolarized, 1), 1, tolerance)
        << set.name << ' ' << keys;
    EXPECT_NEAR(predict(grid, 2, 0, with).back() / textbook(set.polarized, -1), 1, tolerance)
        << set.name << ' ' << keys;
  }
}

TEST(JetGrid, BornMatchesDirectIntegrationFromSmallToLargeX) {
  struct Case {
    double sqrt_s;
    Range y;
    double pt;
    double tolerance = 1e-5;
  };
  // Far forward and near the kinematic limit, memory bounds the mesh's step.
  for (const Case& c : {Case{200, {-0.7, 0.9}, 12.5}, Case{200, {-0.5, 0.5}, 89},
                        Case{200, {1, 2}, 30}, Case{510, {2.5, 4}, 8}, Case{510, {3, 4}, 22, 5e-5},
                        Case{510, {-20, 20}, 25}, Case{13000, {-0.6, 2.4}, 20}}) {
    const double r = c.pt / c.sqrt_s;
    const double limit = std::acosh(0.5 / r);
    const std::string keys = fmt::format("process: jet, sqrt_s: {}, y: [{}, {}], pt: [{}]",
                                         c.sqrt_s, c.y.low, c.y.high, c.pt);
    const TextbookBorn textbook = [&](const auto& densities, double spin) {
      return integral(std::max(c.y.low, -limit), std::min(c.y.high, limit), [&](double y) {
        return integral(-std::log(1 / r - std::exp(-y)), std::log(1 / r - std::exp(y)),
                        [&](double recoil) {
                          return textbook_pair(densities, spin, c.sqrt_s, c.pt, y, recoil);
                        });
      });
    };
    expect_born(keys, c.tolerance, textbook);
  }
}

TEST(JetGrid, BornFollowsDensitiesThatEndAbruptly) {
  FlavourVector up;
  up[kUp] = 1;
  const std::vector<ModelTerm> hard = {{up.values, 2, 1}};
  const GridFile grid = grid_of("process: jet, order: LO, sqrt_s: 200, y: [0.5, 1], pt: [10, 33]");
  const double r = 33.0 / 200;
  const double textbook = integral(0.5, 1, [&](double y) {
    return integral(-std::log(1 / r - std::exp(-y)), std::log(1 / r - std::exp(y)),
                    [&](double recoil) { return textbook_pair(hard, 1, 200, 33, y, recoil); });
  });
  EXPECT_NEAR(predict(grid, 0, 1, convolution_with({"hard", hard})).back() / textbook, 1, 1e-5);
}

/// dσ/dM for one jet in each of two windows that do not overlap, the first being the lower.
double textbook_dijet(const std::vector<ModelTerm>& densities, double spin, double sqrt_s,
                      double mass, Range first, Range second, double delta_max) {
  const auto at_gap = [&](double gap) {
    const double pt = mass / (2 * std::cosh(gap / 2));
    return integral(std::max(first.low, second.low - gap), std::min(first.high, second.high - gap),
                    [&](double y) {
                      return pt / mass * textbook_pair(densities, spin, sqrt_s, pt, y, y + gap);
                    });
  };
  std::array gaps = {second.low - first.high, second.low - first.low, second.high - first.high,
                     second.high - first.low};
  std::ranges::sort(gaps);
  double sum = 0;
  for (std::size_t i = 0; i + 1 < gaps.size(); ++i) {
    sum += integral(gaps[i], std::min(gaps[i + 1], delta_max), at_gap);
  }
  return sum;
}

TEST(DijetGrid, BornMatchesDirectIntegration) {
  // The harder jet's cut ends the range of Δy, or the cut on Δy itself does.
  expect_born(
      "process: dijet, sqrt_s: 200, pt_min: [8, 6], topology: [[[0.8, 1.8], [-0.8, 0]]], mass: "
      "[22]",
      1e-5, [](const auto& densities, double spin) {
        return textbook_dijet(densities, spin, 200, 22, {-0.8, 0}, {0.8, 1.8},
                              2 * std::acosh(22.0 / 16));
      });
  expect_born(
      "process: dijet, sqrt_s: 510, pt_min: [7, 5], topology: [[[-0.9, -0.3], [0.3, 0.9]]], "
      "delta_y_max: 1.6, mass: [300]",
      1e-5, [](const auto& densities, double spin) {
        return textbook_dijet(densities, spin, 510, 300, {-0.9, -0.3}, {0.3, 0.9}, 1.6);
      });
}

TEST(DijetGrid, AnEventInSeveralPairsOfWindowsCountsOnce) {
  const auto total = [](const std::string& topology) {
    const GridFile grid =
        grid_of("process: dijet, order: LO, sqrt_s: 200, pt_min: [8, 6], mass: [30], topology: " +
                topology);
    return predict(grid, 0, 0, convolution_with(reference_densities())).back();
  };
  const double whole = total("[[[-0.5, 1], [-0.5, 1]]]");
  EXPECT_NEAR(total("[[[-0.5, 1], [-0.5, 0.4]], [[0, 1], [0.2, 1]], [[0, 1], [0.2, 1]]]") / whole,
              1, 1e-6);
  EXPECT_NEAR(
      (total("[[[-0.5, 0], [-0.5, 0]], [[0, 1], [0, 1]]]") + total("[[[0, 1], [-0.5, 0]]]")) /
          whole,
      1, 1e-6);
}

TEST(DijetGrid, ABinAcrossTheThresholdIsTheIntegralOfItsPoints) {
  // dσ/dM rises as √(M - 16 GeV), so it is smooth in the Born's largest rapidity.
  const std::string keys =
      "process: dijet, order: LO, sqrt_s: 200, pt_min: [8, 6], topology: [[[-3, 3], [-3, 3]]], ";
  const QuadratureRule rule = gauss_legendre(12, 0, std::acosh(25.0 / 16));
  std::vector<double> masses;
  masses.reserve(rule.nodes.size());
  for (const double rapidity : rule.nodes) masses.push_back(16 * std::cosh(rapidity));
  std::ranges::reverse(masses);  // Points need not ascend.
  const GridFile points = grid_of(keys + fmt::format("mass: [{}]", fmt::join(masses, ", ")));
  const GridFile bins = grid_of(keys + "mass_bins: [10, 13, 25]");
  const Convolution with = convolution_with(reference_densities());
  double sum = 0;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    sum += rule.weights[i] * 16 * std::sinh(rule.nodes[i]) *
           predict(points, 2, masses.size() - 1 - i, with).back();
  }
  EXPECT_EQ(predict(bins, 2, 0, with).back(), 0);
  EXPECT_NEAR(predict(bins, 2, 1, with).back() / sum, 1, 3e-5);
}

}  // namespace
}  // namespace mellinfit::testing
