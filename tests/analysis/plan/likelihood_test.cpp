#include "analysis/plan/likelihood.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "analysis/plan/predictions.h"
#include "base/matrix.h"
#include "base/random.h"
#include "kernels/cpu/cpu_backend.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

using Numbers = std::vector<double>;

Dataset make_dataset(const std::string& name, std::size_t points, double error, Random& random) {
  Dataset dataset{name};
  for (std::size_t i = 0; i < points; ++i) {
    dataset.points.push_back({.place = {name + ".csv", static_cast<int>(i + 2)}});
    dataset.values.push_back(random.uniform(1, 2));
    dataset.uncorrelated_errors.push_back(error * random.uniform(1, 2));
  }
  return dataset;
}

void add_error(Dataset& dataset, CorrelatedError error, Random& random) {
  for (std::size_t i = 0; i < dataset.points.size(); ++i)
    error.shifts.push_back(0.1 * random.normal());
  dataset.correlated_errors.push_back(std::move(error));
}

std::shared_ptr<Plan> plan_for(const std::vector<Dataset>& datasets, const Numbers& predictions) {
  MellinModel model;
  for (const double prediction : predictions) model.predictions.push_back({{{prediction}}});
  return std::make_shared<Plan>(
      plan_predictions(plan_likelihood(datasets, join_errors(datasets), {}), {}, model));
}

double chi2_of(const std::vector<Dataset>& datasets, const Numbers& predictions) {
  SetStatus status{};
  double chi2 = 0;
  make_cpu_backend(1)
      ->load(plan_for(datasets, predictions))
      ->evaluate({1}, {{&status, 1}, {&chi2, 1}});
  return chi2;
}

// (T - D)ᵀ C⁻¹ (T - D), with the whole matrix written out.
double textbook_chi2(const std::vector<Dataset>& datasets, const Numbers& predictions) {
  const std::size_t size = predictions.size();
  Matrix covariance(size, size);
  Matrix difference(size, 1);
  std::map<std::string, Numbers> sources;
  std::size_t i = 0;
  for (const Dataset& dataset : datasets) {
    for (std::size_t k = 0; k < dataset.points.size(); ++k, ++i) {
      difference(i, 0) = predictions[i] - dataset.values[k];
      covariance(i, i) = std::pow(dataset.uncorrelated_errors[k], 2);
      for (const CorrelatedError& error : dataset.correlated_errors) {
        Numbers& source = sources[error.shared ? error.name : dataset.name + error.name];
        source.resize(size);
        source[i] = error.shifts[k] * (error.multiplicative ? predictions[i] : 1);
      }
    }
  }
  for (const auto& [name, source] : sources) {
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = 0; b < size; ++b) covariance(a, b) += source[a] * source[b];
    }
  }
  return multiply(difference, multiply(pseudo_inverse(covariance, 0), difference),
                  Transposed::kLeft)(0, 0);
}

TEST(Likelihood, AnyMixOfErrorsGivesTheTextbookChi2) {
  for (int seed = 0; seed < 150; ++seed) {
    Random random(seed);
    std::vector<Dataset> datasets;
    Numbers predictions;
    for (int d = 0; d < 5; ++d) {
      const std::size_t points = random.index(14);
      const bool only_correlated = random.index(5) == 0;
      Dataset dataset =
          make_dataset("set" + std::to_string(d), points, only_correlated ? 0 : 0.1, random);
      const bool through_shared = only_correlated && random.index(2) == 0;
      for (std::size_t s = 0, count = only_correlated ? points + 2 : random.index(3); s < count;
           ++s) {
        add_error(dataset, {"own" + std::to_string(100 * d + s), through_shared}, random);
      }
      if (random.index(3) == 0) add_error(dataset, {"normalization", false, true}, random);
      if (random.index(3) == 0) add_error(dataset, {"beam", true, true}, random);
      if (random.index(3) == 0) add_error(dataset, {"scale", true, false}, random);
      if (random.index(4) == 0) add_error(dataset, {"luminosity", true, false}, random);
      for (const double value : dataset.values)
        predictions.push_back(value + 0.2 * random.normal());
      datasets.push_back(std::move(dataset));
    }
    const double expected = textbook_chi2(datasets, predictions);
    EXPECT_NEAR(chi2_of(datasets, predictions), expected, 1e-9 * expected) << "seed " << seed;
  }
}

TEST(Likelihood, AFewPointsWithoutAnUncorrelatedErrorNeedNoMatrix) {
  Random random(2);
  std::vector<Dataset> datasets = {make_dataset("large", 250, 0.1, random),
                                   make_dataset("small", 5, 0.1, random)};
  for (const char* name : {"a", "b"}) add_error(datasets[0], {name}, random);
  for (Dataset& dataset : datasets) {
    add_error(dataset, {"scale", true}, random);
    add_error(dataset, {"normalization", false, true}, random);
  }
  datasets[0].uncorrelated_errors[3] = datasets[0].uncorrelated_errors[100] = 0;
  datasets[1].uncorrelated_errors[2] = 0;
  Numbers predictions(255);
  for (double& prediction : predictions) prediction = random.uniform(1, 2);
  const double expected = textbook_chi2(datasets, predictions);
  EXPECT_NEAR(chi2_of(datasets, predictions), expected, 1e-9 * expected);
  EXPECT_TRUE(plan_for(datasets, predictions)->triangles.empty());

  // Three sources cannot give four points an error of their own.
  datasets[0].uncorrelated_errors[200] = 0;
  EXPECT_TRUE(fails_with([&] { plan_for(datasets, predictions); }, {"not positive definite"}));
}

// D'Agostini's bias: 8.0 and 8.5 to 2%, with a common 10%. The
// covariance built from the data puts the minimum at 7.87, below both.
TEST(Likelihood, ANormalizationErrorDoesNotPullTheFitDown) {
  Dataset dataset{"pair"};
  dataset.points.resize(2);
  dataset.values = {8.0, 8.5};
  dataset.uncorrelated_errors = {0.16, 0.17};
  dataset.correlated_errors = {{"normalization", false, true, {0.1, 0.1}}};
  const double mean =
      (8.0 / (0.16 * 0.16) + 8.5 / (0.17 * 0.17)) / (1 / (0.16 * 0.16) + 1 / (0.17 * 0.17));
  const auto chi2 = [&](double theory) { return chi2_of({dataset}, {theory, theory}); };
  EXPECT_LT(chi2(mean), chi2(mean - 1e-4));
  EXPECT_LT(chi2(mean), chi2(mean + 1e-4));
}

TEST(Likelihood, APenaltyActsOnlyBeyondItsLimit) {
  Dataset dataset{"positivity", DatasetInfo::Kind::kPenalty};
  dataset.points.resize(3);
  dataset.values = {1, 1, 1};
  dataset.uncorrelated_errors = {0.1, 0.1, 0.1};
  EXPECT_EQ(chi2_of({dataset}, {0.9, -1, 0}), 0);
  EXPECT_NEAR(chi2_of({dataset}, {1.1, -1.2, 0.5}), 1 + 4, 1e-12);
}

TEST(Likelihood, ASingularCovarianceIsRefusedAtItsPoint) {
  Random random(1);
  Dataset dataset = make_dataset("mine", 4, 0.1, random);
  dataset.uncorrelated_errors[2] = 0;
  add_error(dataset, {"normalization", false, true}, random);
  EXPECT_TRUE(fails_with([&] { plan_for({dataset}, Numbers(4)); },
                         {"mine.csv:4", "not positive definite"}));

  dataset = make_dataset("mine", 4, 0, random);
  for (const char* name : {"a", "b", "c"}) add_error(dataset, {name}, random);
  EXPECT_TRUE(fails_with([&] { plan_for({dataset}, Numbers(4)); },
                         {"mine.csv:5", "not positive definite"}));
}

TEST(Likelihood, ASharedErrorNeedsOneTreatment) {
  Random random(1);
  std::vector<Dataset> datasets = {make_dataset("a", 2, 0.1, random),
                                   make_dataset("b", 2, 0.1, random)};
  add_error(datasets[0], {"beam", true, true}, random);
  add_error(datasets[1], {"beam", true, false}, random);
  EXPECT_TRUE(fails_with([&] { join_errors(datasets); }, {"'beam'", "same treatment"}));
}

TEST(Likelihood, ManyPointsWithFewSourcesEachNeedMemoryInProportion) {
  Random random(1);
  std::vector<Dataset> datasets;
  for (int d = 0; d < 100; ++d) {
    datasets.push_back(make_dataset("set" + std::to_string(d), 100, d == 7 ? 0 : 0.1, random));
    for (int s = 0; s < (d == 7 ? 110 : 3); ++s)
      add_error(datasets.back(), {std::to_string(s)}, random);
    add_error(datasets.back(), {"normalization", false, true}, random);
    add_error(datasets.back(), {"scale", true, false}, random);
  }
  const auto plan = plan_for(datasets, Numbers(10'000, 1.5));
  EXPECT_LT(plan->numbers.size() + plan->carried, 10 * 10'000);
}

}  // namespace
}  // namespace mellinfit::testing
