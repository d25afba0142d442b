#include <gtest/gtest.h>

#include <cmath>

#include "analysis/analysis.h"
#include "analysis/minimizer/evaluation.h"
#include "analysis/minimizer/fit_space.h"
#include "analysis/minimizer/vectors.h"
#include "tests/analysis/minimizer/gluon_card.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

std::vector<double> coefficients_at(const Card& card, std::span<const double> parameters) {
  const std::vector<double> values = card.expressions.evaluate(parameters);
  std::vector<double> coefficients;
  for (const PowerTerm& term : card.polarized->inputs.at(0).terms) {
    coefficients.push_back(values[term.coefficient]);
  }
  return coefficients;
}

struct Form {
  const char* formula;
  const char* roles;  ///< Of N, a, b, c, d: nonlinear, linear or scale.
};

class Coordinates : public ::testing::TestWithParam<Form> {};

TEST_P(Coordinates, MakeTheCoefficientsLinear) {
  const Card card = gluon_card("N: 0.7, a: 0.6, b: 4, c: 0.3, d: 0", GetParam().formula);
  const FitSpace space(compile_analysis(card, {}).info);
  std::string roles;
  for (std::size_t i = 0; i < space.size(); ++i) roles += "nls"[static_cast<int>(space.role(i))];
  ASSERT_EQ(roles, GetParam().roles);

  const std::vector<double> parameters = {-1.3, 1.7, 9, 2.5, -0.8};
  const std::vector<double> middle = space.coordinates_of(parameters);
  const std::vector<double> back = space.parameters_at(middle);
  const Matrix slopes = slopes_of(space.structure().to_parameters, middle).slopes;
  std::vector<double> far(5);
  for (std::size_t j = 0; j < 5; ++j) {
    EXPECT_NEAR(back[j], parameters[j], 1e-10);
    const double step = 1e-6 * std::abs(middle[j]);
    std::vector<double> up = middle;
    std::vector<double> down = middle;
    up[j] += step;
    down[j] -= step;
    for (std::size_t i = 0; i < 5; ++i) {
      const double change = space.parameters_at(up)[i] - space.parameters_at(down)[i];
      EXPECT_NEAR(slopes(i, j) * 2 * step, change, 1e-6 * std::abs(change) + 1e-13) << i << j;
    }
    if (roles[j] != 'n') far[j] = (1.9 + j) * middle[j];  // Through N = 0.
  }
  std::vector<double> bend = coefficients_at(card, parameters);
  for (const double sense : {-1.0, 1.0}) {
    std::vector<double> end = middle;
    add_to(end, sense, far);
    add_to(bend, -0.5, coefficients_at(card, space.parameters_at(end)));
  }
  const std::vector<double> size = coefficients_at(card, parameters);
  EXPECT_LT(dot(bend, bend), 1e-20 * dot(size, size));
}

INSTANTIATE_TEST_SUITE_P(
    Forms, Coordinates,
    ::testing::Values(Form{"N * x^a * (1-x)^b * (1 + c*sqrt(x) + d*x)", "snnll"},
                      Form{"N * x^a * (1-x)^b * (1 + c*(1-2*sqrt(x)) + d*(2*(1-2*sqrt(x))^2-1))",
                           "snnll"},
                      Form{"N * x^a * (1-x)^b * (1 + c*sqrt(x) + d*x) / "
                           "integral(x^(a-1) * (1-x)^b * (1 + c*sqrt(x) + d*x))",
                           "snnll"},
                      Form{"0.9 * x^a * (1-x)^b * (1 + c*sqrt(x) + d*x) / "
                           "integral(x^(a-1) * (1-x)^b * (1 + c*sqrt(x) + d*x)) + N * x^3",
                           "lnnll"},
                      Form{"N * x^a * (1-x)^b * (1 + c * x^d) * grv98nlo.g", "snnln"},
                      Form{"(N - c) * x^a * (1-x)^b + c * x^2 + exp(d) * x^3", "lnnln"},
                      Form{"N * x^a * (1 + d*x) + c * (1-x)^b * x * (1 + d*x)", "lnnln"}));

TEST(Limits, AreThoseAtWhichASetFails) {
  const Card card = gluon_card("N: 1, a: 0.6, b: 4, c: 1.1",
                               "N * x^(a + 0.3) * (1 + x) * (1-x)^b + x^2 * (1-x)^(b * c + 0.1)");
  const CompiledAnalysis compiled = compile_analysis(card, {});
  const FitSpace space(compiled.info);
  const auto evaluator = make_resident(compiled, *choose_backend("cpu", 1).backend);
  const auto works = [&](std::span<const double> parameters) {
    SetStatus status{};
    double chi2 = 0;
    evaluator->evaluate({1, parameters}, {{&status, 1}, {&chi2, 1}});
    return status == SetStatus::kOk;
  };
  for (const std::vector<double>& outside : {std::vector<double>{1, 40, 4, 1},
                                             {1, -3, 4, 1},
                                             {1, 1, 70, 0.5},
                                             {1, 1, 20, 4},
                                             {1, 1, 4, -1}}) {
    std::vector<double> point = outside;
    space.confine(point);
    EXPECT_TRUE(works(point));
    for (std::size_t i = 0; i < 4; ++i) point[i] += 1e-6 * (outside[i] - point[i]);
    EXPECT_FALSE(works(point));
  }
}

TEST(Structure, IsIgnoredIfItCannotBeRun) {
  AnalysisInfo info = compile_analysis(gluon_card("N: 1, a: 1", "N * x^a * (1-x)"), {}).info;
  EXPECT_EQ(FitSpace(info).role(0), FitSpace::Role::kLinear);
  info.structure.to_parameters.steps.back().operation = static_cast<FitProgram::Operation>(99);
  EXPECT_EQ(FitSpace(info).role(0), FitSpace::Role::kNonlinear);
  EXPECT_EQ(FitSpace(info).max(1), 20);
  info.structure.shapes.at(0).powers.push_back(7);
  EXPECT_TRUE(std::isinf(FitSpace(info).max(1)));
}

TEST(Priors, MustBeGaussians) {
  const auto with = [](const std::string& prior) {
    return [prior] { gluon_card("N: {value: 1, prior: " + prior + "}", "N * x"); };
  };
  EXPECT_TRUE(fails_with(with("0.5"), {"card.yaml:2", "prior: {value"}));
  EXPECT_TRUE(fails_with(with("{value: 1, error: 0}"), {"prior of 'N'", "positive"}));
  EXPECT_TRUE(fails_with(with("{value: 1}"), {"error"}));
}

}  // namespace
}  // namespace mellinfit::testing
