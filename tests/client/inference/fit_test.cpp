#include "client/inference/fit/fit.h"

#include <gtest/gtest.h>

#include <cmath>
#include <memory>

#include "analysis/minimizer/bounded_step.h"
#include "analysis/minimizer/fluctuations.h"
#include "base/files.h"
#include "client/inference/stored/csv_output.h"
#include "client/inference/stored/stored.h"
#include "tests/client/inference/formula_analysis.h"
#include "tests/support/errors.h"
#include "tests/support/paths.h"

namespace mellinfit::testing {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

FitResult fit_card(const Analysis& analysis) { return fit(analysis, card_values(analysis.info())); }

Minimum descend(const Analysis& analysis, const MinimizerOptions& options = {}) {
  const FitTask task{card_values(analysis.info())};
  return minimize_together(analysis, {&task, 1}, options)[0];
}

FormulaAnalysis rosenbrock(double x_max) {
  return {{{"x", -1.2, -kInfinity, x_max}, {"y", 1}}, {0, 0}, 1, [](const Point& p, std::size_t i) {
            return i == 0 ? 10.0 * (p[1] - p[0] * p[0]) : 1.0 - p[0];
          }};
}

TEST(BoundedStep, SatisfiesTheOptimalityConditions) {
  constexpr std::size_t kSize = 6;
  Random random(1);
  for (int problem = 0; problem < 300; ++problem) {
    Matrix root(kSize + 1, kSize);
    for (double& entry : root.values()) entry = random.normal() + 1;
    const Matrix a = multiply(root, root, Transposed::kLeft);
    std::vector<double> g, lower, upper;
    for (std::size_t i = 0; i < kSize; ++i) {
      g.push_back(random.normal());
      lower.push_back(std::min(0.0, random.uniform(-1, 0.3)));
      upper.push_back(std::max(0.0, random.uniform(-0.3, 1)));
    }
    const std::vector<double> step = BoundedStep::solve(a, g, lower, upper).value().step();
    for (std::size_t i = 0; i < kSize; ++i) {
      const double slope = g[i] + dot(a.row(i), step);
      ASSERT_TRUE(step[i] >= lower[i] && step[i] <= upper[i]);
      EXPECT_TRUE(step[i] == lower[i] || slope < 1e-10) << problem;
      EXPECT_TRUE(step[i] == upper[i] || slope > -1e-10) << problem;
    }
  }
}

TEST(Fit, GivesTheTextbookLine) {
  const FitResult result = fit_card(straight_line());
  EXPECT_EQ(result.minimum.ending, Ending::kConverged);
  EXPECT_NEAR(result.minimum.parameters[0], 1.04, 1e-5);
  EXPECT_NEAR(result.minimum.parameters[1], 1.99, 1e-5);
  const Matrix covariance = result.errors.covariance();
  EXPECT_NEAR(covariance(0, 0), 0.15, 1e-12);
  EXPECT_NEAR(covariance(0, 1), -0.05, 1e-12);
  EXPECT_NEAR(covariance(1, 1), 0.025, 1e-12);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(Fit, FollowsACurvedValleyToItsEnd) {
  const Minimum minimum = descend(rosenbrock(kInfinity));
  EXPECT_EQ(minimum.ending, Ending::kConverged);
  EXPECT_NEAR(minimum.parameters[0], 1, 1e-9);
  EXPECT_NEAR(minimum.parameters[1], 1, 1e-9);
}

TEST(Fit, ReachesTheMinimumOnABound) {
  const FitResult result = fit_card(rosenbrock(0.5));
  EXPECT_EQ(result.minimum.ending, Ending::kConverged);
  EXPECT_EQ(result.minimum.parameters[0], 0.5);
  EXPECT_NEAR(result.minimum.parameters[1], 0.25, 1e-6);
  EXPECT_EQ(result.errors.status[0], ParameterStatus::kAtUpperBound);
  EXPECT_TRUE(std::isnan(result.errors.error(0)));
  EXPECT_NEAR(result.errors.error(1), 0.1, 1e-12);
  ASSERT_EQ(result.warnings.size(), 1U);
  EXPECT_TRUE(result.warnings[0].starts_with("on a bound: x;"));
}

TEST(Fit, LeavesABoundThatItStartsOn) {
  const FitResult result = fit_card(straight_line({"a", 0, 0, 5}, {"b", 3, -3, 3}));
  EXPECT_NEAR(result.minimum.parameters[0], 1.04, 1e-5);
  EXPECT_NEAR(result.minimum.parameters[1], 1.99, 1e-5);
}

// Two standard test problems and their known minima.
TEST(Fit, ConvergesWithLargeResiduals) {
  const FormulaAnalysis brown_dennis({{"a", 25}, {"b", 5}, {"c", -5}, {"d", -1}},
                                     std::vector<double>(20), 1, [](const Point& p, std::size_t i) {
                                       const double t = (i + 1) / 5.0;
                                       const Complex first = p[0] + t * p[1] - std::exp(t);
                                       const Complex second =
                                           p[2] + p[3] * std::sin(t) - std::cos(t);
                                       return first * first + second * second;
                                     });
  const Minimum minimum = descend(brown_dennis);
  EXPECT_EQ(minimum.ending, Ending::kConverged);
  EXPECT_NEAR(minimum.chi2, 85822.2, 0.01);
  EXPECT_LT(minimum.iterations, 40);
}

TEST(Fit, ConvergesWhereTheJacobianIsSingular) {
  const FormulaAnalysis jennrich_sampson(
      {{"a", 0.3}, {"b", 0.4}}, std::vector<double>(10), 1, [](const Point& p, std::size_t i) {
        const double t = i + 1.0;
        return 2 + 2 * t - std::exp(t * p[0]) - std::exp(t * p[1]);
      });
  const Minimum minimum = descend(jennrich_sampson);
  EXPECT_EQ(minimum.ending, Ending::kConverged);
  EXPECT_NEAR(minimum.chi2, 124.362, 1e-3);
}

TEST(Fit, DoesNotCallAWallOrTheIterationLimitConvergence) {
  const FormulaAnalysis walled({{"a", 0}}, {3}, 1, [](const Point& p, std::size_t) {
    return p[0].real() < 1 ? p[0] : std::nan("");
  });
  const FitResult result = fit_card(walled);
  EXPECT_EQ(result.minimum.ending, Ending::kBlocked);
  EXPECT_NEAR(result.minimum.parameters[0], 1, 1e-3);
  EXPECT_TRUE(result.warnings.at(0).starts_with("the fit did not converge"));
  EXPECT_EQ(descend(rosenbrock(kInfinity), {1}).ending, Ending::kIterationLimit);
  EXPECT_TRUE(fails_with([&] { fit(walled, {2}); }, {"the starting point cannot be evaluated"}));
}

TEST(Fit, AFailedStartSpoilsNoOther) {
  const FormulaAnalysis line = straight_line();
  const std::vector<FitTask> tasks = {{{std::nan(""), 0}}, {{0, 0}}};
  const std::vector<Minimum> minima = minimize_together(line, tasks, {});
  EXPECT_EQ(minima[0].ending, Ending::kBadStart);
  EXPECT_EQ(minima[1].parameters, descend(line).parameters);
}

TEST(Fit, TheBestOfSeveralIsTheLowestEvenIfItFailed) {
  std::vector<Minimum> minima = {{{}, std::nan(""), 0, Ending::kBadStart},
                                 {{}, 7, 1, Ending::kConverged},
                                 {{}, 5, 2, Ending::kBlocked}};
  EXPECT_EQ(best_of(minima).iterations, 2);
  minima.push_back({{}, 5 + 1e-5, 3, Ending::kConverged});
  minima.push_back({{}, 5 - 1e-5, 4, Ending::kConverged});
  EXPECT_EQ(best_of(minima).iterations, 3);
}

TEST(Hessian, FlagsFlatDirectionsAndKeepsTheOtherErrors) {
  const FormulaAnalysis degenerate({{"a1", 0}, {"a2", 0}, {"b", 0}, {"unused", 1}},
                                   straight_line().info().values, 0.5,
                                   [](const Point& p, std::size_t t) {
                                     return p[0] + 3.0 * p[1] + p[2] * static_cast<double>(t);
                                   });
  const FitResult result = fit_card(degenerate);
  EXPECT_EQ(result.minimum.ending, Ending::kConverged);
  for (const std::size_t i : {0, 1, 3}) {
    EXPECT_EQ(result.errors.status[i], ParameterStatus::kUndetermined);
  }
  EXPECT_NEAR(result.errors.error(2), std::sqrt(0.025), 1e-10);
  EXPECT_NEAR(result.errors.propagate(std::vector{1.0, 3.0, 0.0, 0.0}), std::sqrt(0.15), 1e-10);
  EXPECT_TRUE(std::isnan(result.errors.propagate(std::vector{1.0, 0.0, 0.0, 0.0})));
  EXPECT_TRUE(std::isnan(result.errors.propagate(std::vector{0.0, 0.0, 1.0, 1.0})));
}

TEST(Hessian, EigenvectorSetsLieAtTheToleranceOrOnABound) {
  const FormulaAnalysis line = straight_line({"a", 0, 0, 1.5});
  const FitResult result = fit_card(line);
  const EigenvectorSets sets = eigenvector_sets(line, result.minimum.parameters, result.errors, 2);
  int stopped = 0;
  for (std::size_t m = 0; m < 4; ++m) {
    const double chi2 = line.evaluate(1, sets.members.row(m), {.chi2 = true}, {}).chi2[0];
    EXPECT_NEAR(chi2 - result.minimum.chi2, sets.delta_chi2[m], 1e-9);
    if (sets.members(m, 0) > 1.5 - 1e-9) {
      ++stopped;
      EXPECT_LT(sets.delta_chi2[m], 3);
    } else {
      EXPECT_NEAR(sets.delta_chi2[m], 4, 1e-8);
      EXPECT_NEAR(sets.stretch[m], 1, 1e-4);
    }
  }
  EXPECT_EQ(stopped, 1);
}

TEST(Moments, OneThatFailsIsLeftOutWithAWarning) {
  FitResult result = fit_card(straight_line());
  const TableLoader load = [](const std::string&, const std::string& csv) {
    if (csv.find("g,10,0,") != std::string::npos) throw InputError("it diverges");
    return std::make_shared<FormulaAnalysis>(std::vector<Parameter>(2), std::vector<double>(1), 1,
                                             [](const Point& p, std::size_t) { return p[1]; });
  };
  add_spin_moments(result, load, 10);
  ASSERT_EQ(result.moments.size(), 4U);
  EXPECT_NEAR(result.moments[0].error, std::sqrt(0.025), 1e-10);
  EXPECT_EQ(result.warnings,
            std::vector<std::string>{"no moment of g from x = 0, since it diverges"});
}

TEST(Noise, HasTheFullCovarianceAndSparesPenalties) {
  using Kind = DatasetInfo::Kind;
  AnalysisInfo info;
  info.residuals = 4;
  info.datasets = {
      {"d", Kind::kData, 0, 2}, {"c", Kind::kConstraint, 2, 1}, {"p", Kind::kPenalty, 3, 1}};
  info.values = {10, 20, 1, 1};
  info.uncorrelated_errors = {1, 2, 3, 4};
  info.sources = {{"shift", false, {0, 1}, {1, -1}}, {"scale", true, {0, 1}, {0.1, 0.15}}};
  constexpr int kDraws = 10000;
  Matrix draws(kDraws, 4);
  for (int k = 0; k < kDraws; ++k)
    std::ranges::copy(replica_shifts(info, 5, k), draws.row(k).begin());
  const Matrix sums = multiply(draws, draws, Transposed::kLeft);
  const double expected[4][4] = {{3, 2, 0, 0}, {2, 14, 0, 0}, {0, 0, 9, 0}, {0, 0, 0, 0}};
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      const double error =
          std::sqrt((expected[i][i] * expected[j][j] + std::pow(expected[i][j], 2)) / kDraws);
      EXPECT_NEAR(sums(i, j) / kDraws, expected[i][j], 4 * error) << i << j;
    }
  }
}

TEST(StoredFit, ReadsBackExactlyAndRefusesANewerFormat) {
  const ScratchFolder folder;
  const std::filesystem::path file = folder.path() / kResultFile;
  const FormulaAnalysis line = straight_line();
  const FitResult result = fit_card(line);
  std::string json = result_json(line.info(), result, card_values(line.info()));
  write_file_atomically(file, json);
  const StoredFit stored = read_stored_fit(find_stored_fit(folder.path()));
  EXPECT_EQ(stored.names, parameter_names(line.info()));
  EXPECT_EQ(stored.minimum.parameters, result.minimum.parameters);
  EXPECT_EQ(stored.minimum.ending, Ending::kConverged);

  write_file_atomically(file, json.substr(0, json.size() / 2));
  EXPECT_TRUE(fails_with([&] { read_stored_fit(file); }, {"result.json", "not a result"}));
  json.insert(json.find("\"format_version\": ") + 18, "9");
  write_file_atomically(file, json);
  EXPECT_TRUE(fails_with([&] { read_stored_fit(file); }, {"format version 91", "newer"}));
}

TEST(CsvCell, KeepsTextFromRunningAndNumbersAsTheyAre) {
  for (const char* plain : {"-1.5e-3", "+2", "-5%", "pi+", "-", "g1/F1", ""}) {
    EXPECT_EQ(safe_csv_cell(plain), plain);
  }
  EXPECT_EQ(safe_csv_cell("=1+1"), "'=1+1");
  EXPECT_EQ(safe_csv_cell("-A1"), "'-A1");
  EXPECT_EQ(safe_csv_cell("@f(\"a\",1)"), "\"'@f(\"\"a\"\",1)\"");
}

}  // namespace
}  // namespace mellinfit::testing
