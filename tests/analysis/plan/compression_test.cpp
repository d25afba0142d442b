#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "analysis/analysis.h"
#include "analysis/compression/plan_comparison.h"
#include "analysis/plan/error_model.h"
#include "analysis/plan/parameter_samples.h"
#include "kernels/batch.h"
#include "kernels/cpu/cpu_backend.h"
#include "mellinfit/local_files.h"
#include "tests/support/errors.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {
namespace {

Card make_card(const std::string& parameters, const std::string& more = "", double error = 0.01) {
  MemoryFiles files;
  files.card = "theory: {order: NLO, mu0_squared: 1, alphas: {value: 0.35, q2: 2}}\nparameters: " +
               parameters + R"(
polarized:
  u+: N * x^a * (1-x)^b * (1 + 2*x)
  ubar: -0.1 * N * x^a * (1-x)^7
  d+: -0.4 * x^0.5 * (1-x)^4
  s+: -0.1 * N * x * (1-x)^8 * (1 + a*x)
  g: N * x^(2*a) * (1-x)^(b + 2)
data: [{table: points.csv}]
)" + more;
  std::string& table = files.beside_card["points.csv"] = "observable,target,x,Q2,value,stat\n";
  for (int i = 0; i < 80; ++i) {
    table += fmt::format("g1,{},{},{},0.1,{}\n", i % 2 == 0 ? "p" : "n", 0.004 * std::pow(1.068, i),
                         1.2 + i % 7 * 6, error);
  }
  return read_card(files, {}, {});
}

constexpr const char* kBounded =
    "{N: {value: 1, min: -3, max: 3}, a: {value: 0.6, min: 0.2, max: 2}, b: {value: 3, min: 2, "
    "max: 8}}";

// On other sets than those that chose the compression.
void expect_agreement(const Card& card, const CompiledAnalysis& analysis, std::size_t sets) {
  Random random(77);
  const PlanComparison comparison(*analysis.full, sample_parameters(card.parameters, sets, random),
                                  error_scales(join_errors(card.datasets)));
  const auto result = comparison.compare(*analysis.compressed);
  EXPECT_GT(result.sets, 2 * sets / 5);
  EXPECT_LT(result.worst, 1);
}

void expect_within_tolerance(const Card& card) {
  const CompiledAnalysis analysis = compile_analysis(card, {});
  ASSERT_TRUE(analysis.compressed);
  EXPECT_LT(3 * analysis.compressed->nodes.size(), analysis.full->nodes.size());
  expect_agreement(card, analysis, 5000);
}

TEST(Compression, StaysWithinItsToleranceAcrossTheBounds) {
  expect_within_tolerance(make_card(kBounded));
}

TEST(Compression, NeedsNoBounds) { expect_within_tolerance(make_card("{N: 0, a: 0.6, b: 3}")); }

TEST(Compression, StaysWithinItsToleranceOnTheExamples) {
  SKIP_WITHOUT_SHARED();
  setenv("MELLINFIT_DATA", (shared_folder() / "data").c_str(), 1);
  for (const char* example : {"dis.yaml", "global.yaml"}) {
    LocalFiles files(source_folder() / "examples" / example);
    expect_within_tolerance(read_card(files, {}, {}));
  }
}

// Steep and cancelling fragmentation functions make the denominator tiny within the bounds.
TEST(Compression, ServesAnAsymmetryOfPionsWithFreeFragmentation) {
  MemoryFiles files;
  files.card = R"(
theory: {like: mstw2008-nlo}
unpolarized: mstw2008-nlo
parameters:
  N: 0.5
  a: {value: 1, min: 0.5, max: 2}
  Mu: 0.5
  au: {value: 0, min: -0.9, max: 3}
  bu: {value: 1.5, min: 0.2, max: 30}
  Mg: 0.5
  ag: {value: 1, min: -0.5, max: 3}
  bg: {value: 3, min: 0.5, max: 30}
polarized: {u+: x^0.7 * (1-x)^3, g: N * x^a * (1-x)^5}
fragmentation:
  pi+: {u: Mu * z^au * (1-z)^bu, dbar: u, g: Mg * z^ag * (1-z)^bg}
data: [{table: points.csv}]
)";
  files.beside_card["points.csv"] =
      "observable,grid,bin,hadron,value,stat\n"
      "A_LL,rhic:STAR-2006_SHP_200GEV_PI0_ALL,5,pi0,0.01,0.0001\n";
  const Card card = read_card(files, {}, {});
  const CompiledAnalysis analysis = compile_analysis(card, {});
  ASSERT_TRUE(analysis.compressed);
  EXPECT_LT(3 * analysis.compressed->products.size(), analysis.full->products.size());
  expect_agreement(card, analysis, 500);
}

TEST(Compression, CanBeSwitchedOff) {
  EXPECT_FALSE(compile_analysis(make_card(kBounded, "numerics: {compress: false}"), {}).compressed);
}

TEST(Compression, TheFullPlanAnswersForSetsThatTheCompressedOneRefuses) {
  CompiledAnalysis analysis = compile_analysis(make_card("{N: 1, a: 0.6, b: 9}"), {});
  // As if only a narrow range of b had passed the check.
  const auto narrow = std::make_shared<Plan>(*analysis.compressed);
  for (plan::Check& check : narrow->checks) {
    const Instruction& step = narrow->formulas[check.formula];
    if (step.operation == Operation::kParameter && step.left == 2) check.min = 5;
  }
  analysis.compressed = narrow;
  const auto backend = make_cpu_backend(1);
  const std::vector<double> sets = {1, 0.6, 9, /**/ 1, 0.6, 3, /**/ 1, -7, 9, /**/ 2, 6, 2};
  const std::vector<double> shifts(4 * analysis.info.residuals, 0.02);
  const auto evaluate = [&](const Evaluator& evaluator) {
    OwnedResults results(*analysis.full, 4);
    evaluator.evaluate({4, sets, shifts}, results.spans());
    return results;
  };
  OwnedResults compressed = evaluate(*backend->load(analysis.compressed));
  OwnedResults full = evaluate(*backend->load(analysis.full));
  OwnedResults served = evaluate(*make_resident(analysis, *backend));
  EXPECT_EQ(compressed.spans().status[1], SetStatus::kExponentOutOfRange);
  EXPECT_EQ(served.spans().status[1], SetStatus::kOk);
  EXPECT_EQ(served.spans().status[2], SetStatus::kPoleAtContour);
  EXPECT_EQ(largest_difference(slice(compressed.spans(), 0, 1), slice(served.spans(), 0, 1)), 0);
  EXPECT_EQ(largest_difference(slice(full.spans(), 1, 3), slice(served.spans(), 1, 3)), 0);
}

TEST(Chi2Shortcut, GivesTheSumOfTheSquaredResiduals) {
  Card card =
      make_card(kBounded, "unpolarized: grv98-nlo\nconstraints: {a3: true, positivity: true}");
  // Copies with every kind of correlation, between which the linear points are not consecutive.
  const Dataset plain = card.datasets.front();
  Dataset additive = plain;
  additive.correlated_errors = {{"offset", false, false, std::vector<double>(80, 0.02)}};
  Dataset normalized = additive;
  normalized.correlated_errors.push_back({"beam", false, true, std::vector<double>(80, 0.05)});
  Dataset dense = plain;
  Random random(4);
  for (int s = 0; s < 30; ++s) {
    auto& shifts = dense.correlated_errors.emplace_back().shifts;
    for (int i = 0; i < 80; ++i) shifts.push_back(0.01 * random.normal());
  }
  Dataset dense_normalized = dense;
  dense_normalized.correlated_errors.push_back(normalized.correlated_errors.back());
  Dataset twice = normalized;
  twice.correlated_errors.push_back({"target", false, true, std::vector<double>(80, -0.1)});
  Dataset uneven = normalized;
  uneven.correlated_errors.back().shifts[7] *= 1.001;
  card.datasets.insert(card.datasets.begin(),
                       {additive, normalized, dense, uneven, dense_normalized, twice});

  const CompiledAnalysis analysis = compile_analysis(card, {});
  ASSERT_TRUE(analysis.chi2_only);
  const auto evaluator = make_resident(analysis, *make_cpu_backend(1));
  const Matrix sets = sample_parameters(card.parameters, 50, random);
  const Batch batch{50, sets.values()};
  OwnedResults everything(*analysis.full, batch);
  evaluator->evaluate(batch, everything.spans());
  std::vector<SetStatus> status(50);
  std::vector<double> chi2(50);
  evaluator->evaluate(batch, {status, chi2});
  EXPECT_LT(largest_difference(everything.spans(), {status, chi2}), 1e-12);
  std::vector<double> gradient(sets.values().size());
  const BatchResults with_gradient{.status = status, .chi2 = chi2, .gradient = gradient};
  evaluator->evaluate(batch, with_gradient);
  EXPECT_LT(largest_difference(everything.spans(), with_gradient), 1e-10);
}

TEST(Chi2Shortcut, DoesNotGrowWithThePointsUnderOneNormalization) {
  Card card = make_card(kBounded);
  Dataset& data = card.datasets.front();
  data.correlated_errors = {{"beam", true, true, std::vector<double>(80, 0.05)}};
  card.datasets.resize(10, Dataset(data));
  const CompiledAnalysis analysis = compile_analysis(card, {});
  ASSERT_TRUE(analysis.chi2_only);
  EXPECT_EQ(analysis.compressed->groups.size(), 1);
  EXPECT_EQ(analysis.chi2_only->points.size(), 2 * analysis.compressed->nodes.size() + 2);
}

// The gradient comes from the reverse pass, which shares no contraction with the Jacobian.
TEST(Jacobian, GivesTheGradientUnderOneErrorAcrossManyPoints) {
  Card card = make_card(kBounded);
  Dataset& data = card.datasets.front();
  data.correlated_errors = {{"beam", true, true, std::vector<double>(80, 0.05)}};
  card.datasets.resize(7, Dataset(data));
  const std::shared_ptr<const Plan> plan = compile_analysis(card, {}).compressed;
  const auto evaluator = make_cpu_backend(1)->load(plan);
  Random random(5);
  for (const std::size_t count : {1, 20}) {
    const Matrix sets = sample_parameters(card.parameters, count, random);
    const Batch batch{count, sets.values()};
    OwnedResults results(*plan, batch);
    evaluator->evaluate(batch, results.spans());
    for (std::size_t set = 0; set < count; ++set) {
      const BatchResults own = slice(results.spans(), set, 1);
      for (std::size_t p = 0; p < sets.columns(); ++p) {
        double sum = 0;
        double size = 0;
        for (std::size_t i = 0; i < own.residuals.size(); ++i) {
          const double term = 2 * own.residuals[i] * own.jacobian[i * sets.columns() + p];
          sum += term;
          size += std::abs(term);
        }
        EXPECT_NEAR(own.gradient[p], sum, 1e-9 * size);
      }
    }
  }
}

TEST(Compression, KeepsOneNodeForAFixedShape) {
  const CompiledAnalysis analysis = compile_analysis(make_card(kBounded), {});
  EXPECT_TRUE(std::ranges::any_of(analysis.compressed->channels, [](const plan::Channel& channel) {
    return channel.nodes.end == channel.nodes.begin + 1;
  }));
}

TEST(Analysis, APlanPastTheLimitIsRefused) {
  EXPECT_TRUE(fails_with<LimitError>(
      [] { compile_analysis(make_card(kBounded), {.plan_bytes = 20'000}); }, {"limit"}));
}

}  // namespace
}  // namespace mellinfit::testing
