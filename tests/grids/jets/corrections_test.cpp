#include <algorithm>

#include "base/random.h"
#include "grids/generator/jets/jet_emission.h"
#include "grids/inspection/check.h"
#include "mellinfit/grid_filler.h"
#include "tests/grids/grid_checks.h"
#include "tests/grids/jets/jet_grids.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

constexpr const char* kForwardJets =
    "process: jet, order: NLO, sqrt_s: 510, nf: 4, jets: {algorithm: anti-kt, R: 0.2}, "
    "y: [0.5, 2], pt: [40], precision: 0.02";
constexpr const char* kConeDijets =
    "process: dijet, order: NLO, sqrt_s: 200, nf: 3, jets: {algorithm: cone, R: 0.9}, "
    "pt_min: [12, 7], topology: [[[-1, 0.4], [0, 1.2]]], mass: [36], precision: 0.02";

class JetCorrections : public ::testing::TestWithParam<std::pair<std::string, int>> {};

TEST_P(JetCorrections, DependOnTheScalesButNotOnTheSubtractionParameters) {
  const auto& [keys, flavours] = GetParam();
  const GridFile wide = grid_of(keys + ", subtraction: {delta_initial: 2}");
  const GridFile narrow =
      grid_of(keys + ", seed: 2, subtraction: {xi_cut: 0.3, delta_initial: 0.4, delta_final: 0.3}");
  for (const int v : {0, 1}) {
    expect_same_within_errors(wide.variants[v].bins[0].estimates,
                              narrow.variants[v].bins[0].estimates);
  }
  expect_scale_logarithms(narrow, 0, flavours);
  for (const GridDeviation& entry : check_grid(wide, "grid", 64)) {
    EXPECT_LT(entry.from_events.value(), 1e-5) << entry.densities;
  }
}

INSTANTIATE_TEST_SUITE_P(, JetCorrections,
                         ::testing::Values(std::pair{kForwardJets, 4}, std::pair{kConeDijets, 3}),
                         [](const auto& entry) { return entry.index == 0 ? "Jets" : "Dijets"; });

TEST(DijetGrid, RunsDependOnTheSeedAloneAndMerge) {
  const GridFile grid = grid_of(kConeDijets, 1);
  EXPECT_TRUE(grid == grid_of(kConeDijets, 3));
  const GridFile other = grid_of(kConeDijets + std::string(", seed: 9"));
  const GridFile merged = merge_grids({{"a", grid}, {"b", other}});
  const auto& both = merged.variants[1].bins[0].estimates;
  const Estimate first = grid.variants[1].bins[0].estimates.back();
  const Estimate second = other.variants[1].bins[0].estimates.back();
  EXPECT_NE(first.value, second.value);
  EXPECT_NEAR(first.value, second.value, 4 * std::hypot(first.error, second.error));
  EXPECT_LT(both.back().error, std::max(first.error, second.error));
  const auto values = predict(merged, 2, 0, convolution_with(reference_densities()));
  for (std::size_t c = 0; c < values.size(); ++c) {
    EXPECT_NEAR(values[c], both[c].value, 1e-6 * values.back());
  }
}

TEST(JetSectors, AddUpToOne) {
  const Invariants s = make_emission(Sector::kInitial, {0.7, 0.45, {0.6, 1.4}, 2.1}).s;
  std::array order = {0, 1, 2, 3, 4};
  double sum = 0;
  do {
    Invariants permuted{};
    for (int i = 0; i < 5; ++i) {
      for (int j = 0; j < 5; ++j) permuted[i][j] = s[order[i]][order[j]];
    }
    for (const Sector sector : kJetSectors) sum += jet_partition(sector, permuted);
  } while (std::next_permutation(order.begin() + 2, order.end()));
  EXPECT_NEAR(sum, 1, 1e-14);
}

/// Whether any two of three partons are close enough, from their rapidities and azimuths.
bool any_pair_merges(const Invariants& s, const JetAlgorithm& algorithm) {
  const auto pt = [&](int leg) { return std::sqrt(s[0][leg] * s[1][leg]); };
  const auto y = [&](int leg) { return std::log(s[1][leg] / s[0][leg]) / 2; };
  return std::ranges::any_of(std::array{2, 3, 4}, [&](int k) {
    const int i = k == 2 ? 3 : 2;
    const int j = 9 - i - k;
    const double azimuth =
        std::acos((pt(k) * pt(k) - pt(i) * pt(i) - pt(j) * pt(j)) / (2 * pt(i) * pt(j)));
    const double widening = algorithm.is_cone ? (pt(i) + pt(j)) / std::max(pt(i), pt(j)) : 1;
    return std::hypot(y(i) - y(j), azimuth) < widening * algorithm.radius;
  });
}

TEST(JetClustering, FollowsTheDistanceInRapidityAndAzimuth) {
  Random random(3);
  for (const JetAlgorithm algorithm : {JetAlgorithm{false, 0.4}, {false, 1.5}, {true, 1}}) {
    int merged = 0;
    for (int event = 0; event < 5000; ++event) {
      const Invariants s =
          make_emission(Sector::kFinal, {random.uniform(-2, 2), random.uniform(),
                                         angle_of(random.uniform(-2, 3)), random.uniform(0, 3.14)})
              .s;
      const bool has_two_jets = cluster(s, algorithm).by_pt[2].pt == 0;
      ASSERT_EQ(has_two_jets, any_pair_merges(s, algorithm)) << event;
      merged += has_two_jets ? 1 : 0;
    }
    EXPECT_GT(merged, 500);
    EXPECT_LT(merged, 4500);
  }
}

TEST(JetProcessFile, WrongSettingsAreRefusedWithTheirPlace) {
  const auto refused = [](const std::string& keys, std::string_view fragment) {
    return fails_with([&] { job_of(keys); }, {"process.yaml", fragment});
  };
  const std::string jet = "process: jet, order: LO, sqrt_s: 200, ";
  EXPECT_TRUE(refused("process: trijet", "jet, dijet"));
  EXPECT_TRUE(
      refused("process: jet, order: NLO, sqrt_s: 200, y: [0, 1], pt: [9]", "needs a definition"));
  EXPECT_TRUE(
      refused(jet + "y: [0, 1], pt: [9], jets: {algorithm: siscone, R: 0.4}", "anti-kt or cone"));
  EXPECT_TRUE(
      refused(jet + "y: [0, 1], pt: [9], jets: {algorithm: cone, R: 1.2}", "from 0.05 to 1"));
  EXPECT_TRUE(refused(jet + "y: [[0, 1], [0.5, 2]], pt: [9]", "overlap"));
  EXPECT_TRUE(refused(jet + "y: [], pt: [9]", "0 entries"));
  EXPECT_TRUE(refused(jet + "y: [2, 3], pt: [25]", "kinematic limit is 26.58"));
  EXPECT_TRUE(refused(jet + "y: [0, 1], mass: [25]", "mass"));
  EXPECT_TRUE(refused(jet + "y: [0, 1], pt: [9], nf: 1", "nf is 1"));
  const std::string dijet = "process: dijet, order: LO, sqrt_s: 200, mass: [30], ";
  EXPECT_TRUE(refused(dijet + "pt_min: [6, 8], topology: [[[0, 1], [0, 1]]]", "falling order"));
  EXPECT_TRUE(refused(dijet + "pt_min: [8, 6], topology: [[0, 1], [0, 1]]", "pair of windows"));
  EXPECT_TRUE(refused(dijet + "pt_min: [8, 6], topology: [[[2, 3], [2, 3]]]", "out of reach"));
  EXPECT_TRUE(refused(dijet + "pt_min: [8, 6], topology: [[[-2, -1], [1, 2]]], delta_y_max: 1.6",
                      "no event"));
}

}  // namespace
}  // namespace mellinfit::testing
