#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grids/generator/grid_job.h"
#include "grids/generator/process_file.h"
#include "grids/inspection/check.h"
#include "mellinfit/grid_filler.h"
#include "qcd/flavour.h"
#include "qcd/mellin/contour.h"
#include "tests/grids/grid_checks.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit::testing {
namespace {

using std::numbers::pi;

constexpr std::string_view kRhic = "sqrt_s: 200\neta: [-0.35, 0.35]\n";
constexpr std::string_view kQuickNlo =
    "order: NLO\nisolation: {R: 0.4, epsilon: 1, n: 1}\nprecision: 0.02\n";

template <typename... Lines>
std::unique_ptr<GridJob> settings(const Lines&... lines) {
  std::string text = "process: photon\n";
  (text.append(lines), ...);
  return read_process_file({"process.yaml", text});
}

GridFile make_grid(const std::unique_ptr<GridJob>& job, int threads) {
  return job->make(threads, {});
}

/// Through the Mellin contraction. Returns the number of rows that the grid covers.
int compare_with_table(const GridFile& grid, int flavours, const std::string& table) {
  Convolution with = through_moments(reference_densities(), 64, grid.variants[0].bins[0]);
  int compared = 0;
  for (const ReferenceRow& row : read_reference(table)) {
    const bool point = row.cells.contains("pt_gev");
    const GridBin limits{{row.number(point ? "pt_gev" : "pt_lo_gev")},
                         {row.number(point ? "pt_gev" : "pt_hi_gev")}};
    const std::size_t bin = std::ranges::find(grid.bins, limits) - grid.bins.begin();
    if (bin == grid.bins.size() || row.number("nf") != flavours) continue;
    const int spins = row.text("spin") == "polarized" ? 2 : 0;
    const std::size_t channel =
        std::ranges::find(grid.channels, row.text("channel")) - grid.channels.begin();
    const bool born = row.text("order") == "LO";
    with.xi_r = row.number("mur_over_pt");
    with.xi_f = row.number("muf_over_pt");
    with.max_loops = born ? 0 : 1;
    const auto values = predict(grid, spins, bin, with);
    const double theirs = row.number(point ? "error_pb_per_gev" : "error_pb");
    const double ours = grid.find_variant(spins)->bins[bin].estimates[channel].error;
    EXPECT_NEAR(values[channel], row.number(point ? "dsigma_dpt_pb_per_gev" : "sigma_pb"),
                born ? 3 * theirs + 2e-6 * values[channel]
                     : 3 * std::hypot(theirs, ours) + 1e-3 * values.back())
        << table << ": " << row.text("spin") << ' ' << row.text("order") << ' '
        << row.text("channel") << " at xi_r = " << with.xi_r;
    ++compared;
  }
  return compared;
}

TEST(PhotonGrid, BinMatchesMcfmAndTheFksTables) {
  SKIP_WITHOUT_SHARED();
  const GridFile grid = make_grid(settings(kRhic, kQuickNlo, "pt_bins: [20, 25]"), 2);
  EXPECT_EQ(compare_with_table(grid, 5, "photon_unpolarized_mcfm.csv"), 15);
  EXPECT_EQ(compare_with_table(grid, 5, "photon_fks_bins.csv"), 30);
}

TEST(PhotonGrid, PointWithThreeFlavoursMatchesTheFksTables) {
  SKIP_WITHOUT_SHARED();
  const GridFile grid = make_grid(settings(kRhic, kQuickNlo, "pt: [32.5]\nnf: 3"), 2);
  EXPECT_EQ(compare_with_table(grid, 3, "photon_fks_points.csv"), 30);
}

TEST(PhotonGrid, NoChannelDependsOnTheSubtractionParameters) {
  constexpr std::string_view kCase =
      "order: NLO\nsqrt_s: 510\neta: [-1, 1]\npt: [40]\nprecision: 0.02\n"
      "isolation: {R: 0.7, epsilon: 0.3, n: 2}\n";
  const GridFile wide = make_grid(settings(kCase, "subtraction: {delta_initial: 2}"), 2);
  const GridFile narrow = make_grid(
      settings(kCase, "seed: 2\nsubtraction: {xi_cut: 0.1, delta_initial: 0.2, delta_final: 0.2}"),
      2);
  for (const int v : {0, 1}) {
    expect_same_within_errors(wide.variants[v].bins[0].estimates,
                              narrow.variants[v].bins[0].estimates);
  }
}

TEST(PhotonGrid, RunsDependOnTheSeedAloneAndMerge) {
  const auto first = settings(kRhic, kQuickNlo, "pt: [25]");
  const GridFile grid = make_grid(first, 1);
  EXPECT_TRUE(grid == make_grid(first, 3));

  const GridFile other = make_grid(settings(kRhic, kQuickNlo, "pt: [25]\nseed: 9"), 2);
  const GridFile merged = merge_grids({{"a", grid}, {"b", other}});
  const auto& own = grid.variants[1].bins[0].estimates;
  const auto& both = merged.variants[1].bins[0].estimates;
  expect_same_within_errors(own, other.variants[1].bins[0].estimates);
  EXPECT_NE(both.back().value, own.back().value);
  EXPECT_LT(both.back().error, own.back().error);
  const auto values = predict(merged, 2, 0, convolution_with(reference_densities()));
  for (std::size_t c = 0; c < values.size(); ++c) {
    EXPECT_NEAR(values[c], both[c].value, 1e-6 * values.back());
  }
}

/// dσ/dpT from the textbook integral over the rapidities of the photon and of the recoil.
double textbook_born(const std::vector<ModelTerm>& densities, double spin, double sqrt_s, Range eta,
                     double pt) {
  const double reduced = pt / sqrt_s;
  const double limit = std::acosh(0.5 / reduced);
  const auto etas = gauss_legendre(80, std::max(eta.low, -limit), std::min(eta.high, limit));
  const auto unit = gauss_legendre(120, 0, 1);
  double sum = 0;
  for (std::size_t i = 0; i < etas.nodes.size(); ++i) {
    const double e = std::exp(etas.nodes[i]);
    const double low = -std::log(1 / reduced - 1 / e);
    const double width = std::log(1 / reduced - e) - low;
    for (std::size_t j = 0; j < unit.nodes.size(); ++j) {
      const double recoil = std::exp(low + width * unit.nodes[j]);
      const FlavourVector f1{evaluate(densities, reduced * (e + recoil))};
      const FlavourVector f2{evaluate(densities, reduced * (1 / e + 1 / recoil))};
      const double t = -pt * pt * (1 + recoil / e);
      const double u = -pt * pt * (1 + e / recoil);
      const double s = -t - u;
      for (int q = -5; q <= 5; ++q) {
        sum += etas.weights[i] * width * unit.weights[j] * std::pow(electric_charge(q) / s, 2) *
               (-f1[q] * f2[kGluon] * (s / t + spin * t / s) / 3 -
                f1[kGluon] * f2[q] * (s / u + spin * u / s) / 3 +
                f1[q] * f2[-q] * spin * 8 / 9 * (t / u + u / t));
      }
    }
  }
  return 0.389379e9 * 2 * pt * pi * 0.00729927 * kModelAlphaS * sum;
}

TEST(PhotonGrid, BornMatchesDirectIntegrationFromSmallToLargeX) {
  struct Case {
    double sqrt_s;
    Range eta;
    double pt;
  };
  for (const auto& [sqrt_s, eta, pt] :
       {Case{200, {-0.35, 0.35}, 12.5}, Case{200, {-0.35, 0.35}, 85}, Case{200, {1, 2}, 30},
        Case{510, {2.5, 4}, 8}, Case{510, {-4, 4}, 5}, Case{13000, {-0.6, 2.4}, 20}}) {
    const std::string text = fmt::format("order: LO\nsqrt_s: {}\neta: [{}, {}]\npt: [{}]", sqrt_s,
                                         eta.low, eta.high, pt);
    const GridFile grid = make_grid(settings(text), 1);
    for (const ModelDensities& set : test_densities()) {
      const Convolution with = convolution_with(set);
      EXPECT_NEAR(
          predict(grid, 0, 0, with).back() / textbook_born(set.unpolarized, 1, sqrt_s, eta, pt), 1,
          1e-6)
          << set.name << '\n'
          << text;
      EXPECT_NEAR(
          predict(grid, 2, 0, with).back() / textbook_born(set.polarized, -1, sqrt_s, eta, pt), 1,
          1e-6)
          << set.name << '\n'
          << text;
    }
  }
}

TEST(PhotonGrid, ContractionMatchesTheSameEventsConvolvedDirectly) {
  const auto forward = settings(kQuickNlo, "sqrt_s: 200\neta: [1, 2]\npt: [15]");
  const auto central = settings(kRhic, kQuickNlo, "pt: [32.5]");
  for (const GridJob* process : {central.get(), forward.get()}) {
    const EventSample sample = process->sample_events(0, test_densities()).value();
    for (std::size_t set = 0; set < sample.direct.size(); ++set) {
      const Convolution with =
          through_moments(test_densities()[set], 64, sample.grid.variants[0].bins[0]);
      const auto unpolarized = predict(sample.grid, 0, 0, with);
      const auto polarized = predict(sample.grid, 2, 0, with);
      for (std::size_t c = 0; c < sample.direct[set].size(); ++c) {
        EXPECT_NEAR(unpolarized[c] / sample.direct[set][c].unpolarized, 1, 1e-5) << set << c;
        EXPECT_NEAR(polarized[c] / sample.direct[set][c].polarized, 1, 1e-5) << set << c;
      }
    }
  }
}

TEST(PhotonGrid, ScaleLogarithmsCancelTheEvolutionOfTheBorn) {
  expect_scale_logarithms(make_grid(settings(kRhic, kQuickNlo, "pt: [17.5]"), 2), 0, 5);
}

TEST(ProcessFile, WrongSettingsAreRefusedWithTheirPlace) {
  const auto refused = [](const std::string& text, std::string_view fragment) {
    return fails_with([&] { settings(text); }, {"process.yaml", fragment});
  };
  const std::string lo = "order: LO\n" + std::string(kRhic);
  EXPECT_TRUE(refused(lo + "pt: [10, 120]", "kinematic limit is 100"));
  EXPECT_TRUE(refused(lo + "pt: [-3]", "out of reach"));
  EXPECT_TRUE(refused(lo + "pt: []", "0 entries"));
  EXPECT_TRUE(refused(lo + "pt_bins: [10]", "1 entries"));
  EXPECT_TRUE(refused(lo + "pt_bins: [10, 20, 15]", "do not ascend"));
  EXPECT_TRUE(refused(lo + "pt: [10]\npt_bins: [10, 20]", "exactly one of"));
  EXPECT_TRUE(refused(lo + "pt: [10]\nprecison: 0.1", "precision"));
  EXPECT_TRUE(refused(lo + "pt: [10]\nnf: 9", ":6:"));
  EXPECT_TRUE(refused(lo + "pt: [10]\nisolation: {R: 0}", "R is 0"));
  EXPECT_TRUE(refused("order: NLO\n" + std::string(kRhic) + "pt: [10]", "must be isolated"));
  EXPECT_TRUE(refused("order: NNLO", "LO or NLO"));
  EXPECT_TRUE(refused("order: LO\nsqrt_s: 200\neta: [1, -1]\npt: [10]", "not a range"));
}

}  // namespace
}  // namespace mellinfit::testing
