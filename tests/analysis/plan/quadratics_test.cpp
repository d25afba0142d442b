#include <fmt/core.h>
#include <gtest/gtest.h>

#include "analysis/analysis.h"
#include "analysis/compression/plan_comparison.h"
#include "analysis/plan/error_model.h"
#include "analysis/plan/parameter_samples.h"
#include "analysis/plan/row_compaction.h"
#include "base/files.h"
#include "kernels/cpu/cpu_backend.h"
#include "kernels/cpu/plain.h"
#include "kernels/dependence.h"
#include "kernels/plan_queries.h"
#include "tests/support/jacobian_products.h"
#include "tests/support/memory_files.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

// Three minima of replicas of examples/world.yaml. Their terms are far larger than any that the
// compression samples, and nearly cancel.
// clang-format off
constexpr double kReplicaMinima[] = {
    0.1584977, 0.3936075, 3.014529, -8.925003, 51.31893, -0.3454716, 0.4108169, 4.040374,
    -0.9890479, 7.447136, 0.05, 0.04334776, 28.72672, -0.0484331, 25.39319, -0.01269608, -115.4653,
    -0.446355, 0.05, 2, -4.071323, 2.641073,
    0.06790505, 0.1751268, 2.720992, -12.10771, 82.07899, -1.459231, 0.8081022, 3.89856, -1.505977,
    2.117794, 3, 3.281394, 31.43602, -116.3271, -2.508737, -39.66764, -1.913067, 63.96183, 2.453078,
    2, -2.634605, 1.725011,
    0.4680501, 0.7205665, 3.195273, 0.804622, 16.30819, -0.8863137, 0.5024252, 4.906571, -4.475889,
    9.702516, 2.16077, 21.81991, -2.919967, -17.16316, -1.838256, -24.49162, -2.834464, 39860.93, 4,
    13.29585, -4.429652, 4.917633,
};

// Of 100 replicas of examples/network.yaml, the one that is least like an untrained network.
constexpr double kTrainedNetwork[] = {
    0.05, 1, 0.1865, 1.123, 0.2941, 12, 0.05, 1, 0.05, 1, 0.1881, 12, 1.034, 1, -0.2911, -3.559,
    0.2594, -0.6762, 1.909, -0.7735, -1.93, 0.5517, 0.1073, 2.228, 0.2993, 1.339, -0.956, 2.315,
    -0.7609, -6.443, 0.3927, -0.5465, -1.792, 1.44, 0.1425, 2.492, -2.747, 2.421, 2.895, 1.361,
    0.8614, 0.07744, -0.9325, 0.575, -2.093, -0.5383, -1.963, 0.2852, 3.861, 0.552, 0.565, -2.314,
    -1.288, 0.8271, -2.46, 1.78, -0.04774, 1.622, -2.722, 1.53, -1.136, -0.8802, 1.715, 0.1236,
    0.07462, -1.591, 0.299, -0.2243, -0.147, 0.533, 2.299, 1.037, 1.915, -0.1249, -0.1794, 0.8932,
    2.177, 1.723, -0.08537, -0.281, -1.219, 1.555, 0.9208, 1.272, 0.1845, -0.7614, 1.195, 1.096,
    0.8319, -0.4676, 0.6991, 1.097, 0.3225, 0.4385, -0.9875, 2.094, 0.3076, 2.494, 0.1508, 0.5195,
    0.4895, -1.254, 0.7005, -1.362, -0.476, -1.52, -0.7037, 1.549, -0.05675, 0.2148, -1.122,
};
// clang-format on

// An example's distributions, with 42 of its bins at about their errors.
Card jet_card(const char* example) {
  const std::string world = read_file(source_folder() / "examples" / example);
  MemoryFiles files;
  files.card = world.substr(world.find("theory:")) + "data: [{table: jets.csv}]\n";
  std::string& table = files.beside_card["jets.csv"] = "observable,grid,bin,value,stat,mult_pol\n";
  for (const auto& [grid, bins] : {std::pair("2013_1JET_510GEV_ALL", 14),
                                   {"2013_2JET_510GEV_A-ALL", 9},
                                   {"2013_2JET_510GEV_D-ALL", 10},
                                   {"2015_1JET_200GEV_CC-ALL", 9}}) {
    for (int bin = 0; bin < bins; ++bin) {
      table += fmt::format("A_LL,rhic:STAR-{},{},0.002,{},0.06\n", grid, bin, 5e-4 * (1 + bin));
    }
  }
  return read_card(files, {}, {});
}

TEST(SharedCoordinates, StayWithinTheToleranceWhereFitsGo) {
  const Card card = jet_card("world.yaml");
  const CompiledAnalysis analysis = compile_analysis(card, {});
  const Plan& plan = *analysis.compressed;
  ASSERT_FALSE(plan.quadratics.empty());
  EXPECT_LT(10 * contraction_cost(plan), contraction_cost(*analysis.full));
  // The singlet, T3, T8, V3, and V together with V8, since s = s̄. The gluon is in only the first.
  const plan::Range staircases = plan.quadratics.front().staircases;
  ASSERT_EQ(length(staircases), 5);
  const std::vector<bool> moved =
      moved_staircases(plan, moved_rows(plan, find_dependences(plan).back()));
  EXPECT_EQ(std::vector(moved.begin(), moved.begin() + 5),
            std::vector({true, false, false, false, false}));

  Random random(77);
  Matrix sets = sample_parameters(card.parameters, 128, random);
  std::ranges::copy(kReplicaMinima, sets.values().begin());
  const auto result =
      PlanComparison(*analysis.full, sets, error_scales(join_errors(card.datasets))).compare(plan);
  EXPECT_EQ(result.sets, sets.rows());
  EXPECT_LT(result.worst, 1);

  const auto evaluator = make_resident(analysis, *make_cpu_backend(1));
  const RandomVectors inputs(plan, {std::begin(kReplicaMinima), std::end(kReplicaMinima)});
  EXPECT_LT(error_of_products(*evaluator, plan, inputs.batch()), 1e-8);
  SetStatus status{};
  double chi2 = 0;
  evaluator->evaluate({1, sets.row(0)}, {{&status, 1}, {&chi2, 1}});
  EXPECT_NEAR(chi2, evaluate_plainly(*analysis.full, sets.row(0)).chi2, 1e-5 * chi2);
}

TEST(SharedCoordinates, StayWithinTheToleranceForATrainedNetwork) {
  const Card card = jet_card("network.yaml");
  const CompiledAnalysis analysis = compile_analysis(card, {});
  ASSERT_FALSE(analysis.compressed->quadratics.empty());
  Matrix trained(1, card.parameters.size());
  ASSERT_EQ(trained.columns(), std::size(kTrainedNetwork));
  std::ranges::copy(kTrainedNetwork, trained.values().begin());
  const auto result =
      PlanComparison(*analysis.full, trained, error_scales(join_errors(card.datasets)))
          .compare(*analysis.compressed);
  EXPECT_EQ(result.sets, 1);
  EXPECT_LT(result.worst, 1);
}

}  // namespace
}  // namespace mellinfit::testing
