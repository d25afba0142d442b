#include "analysis/minimizer/separable/reduced_model.h"

#include <gtest/gtest.h>

#include <cmath>

#include "analysis/minimizer/evaluation.h"
#include "analysis/minimizer/fluctuations.h"
#include "analysis/minimizer/separable/place_moves.h"
#include "analysis/minimizer/separable/reduced_descent.h"
#include "analysis/minimizer/tasks/scouting.h"
#include "tests/analysis/minimizer/dis_analysis.h"

namespace mellinfit::testing {
namespace {

const std::string kTwoShapes = R"(
parameters: {N: 0.3, a: 0.6, b: 3, c: 1, M: 0.1, e: 1.5, f: 8, D: -0.4, g: 0.5, h: 4, G: 1, k: 2}
polarized:
  u+: N * x^a * (1-x)^b * (1 + c*x) / (beta(a+1, b+1) + c * beta(a+2, b+1)) + M * x^e * (1-x)^f
  d+: D * x^g * (1-x)^h
  s+: -0.05 * x^0.5 * (1-x)^7
  g: G * x^g * (1-x)^5 * (1 + k * x * (1-x))
)";

const std::string kSharedSea = R"(
parameters: {U: 1, a: 0.6, b: 3, D: -0.4, c: 0.5, d: 4, S: 0.1, e: 1.5, f: 8}
polarized:
  u+: U * x^a * (1-x)^b + 2 * S * x^e * (1-x)^f
  d+: D * x^c * (1-x)^d + 3 * S * x^e * (1-x)^f
)";

struct Reduction {
  explicit Reduction(const std::string& card, const std::string& options = "", FitTask given = {})
      : analysis(card, options), task(std::move(given)) {
    task.start = card_values(analysis.info());
    anchor = minimize_together(analysis, {&task, 1}, {})[0];
    model = Reducer(analysis, space).reduce(task, anchor.parameters);
  }

  double true_chi2(std::span<const double> parameters) const {
    return analysis.evaluate(1, parameters, {.chi2 = true}, task.shifts).chi2[0];
  }

  DisAnalysis analysis;
  FitSpace space{analysis.info()};
  FitTask task;
  Minimum anchor;
  std::optional<ReducedModel> model;
};

void expect_true_chi2_anywhere(const Reduction& reduction) {
  ASSERT_TRUE(reduction.model);
  const SeparableForm& form = reduction.model->form;
  Projection projection(*reduction.model);
  Random random(2);
  for (int k = 0; k < 50; ++k) {
    const std::vector<double> places = random_places(form, random);
    const double chi2 = projection.move_to(places);
    const std::vector<double> parameters = form.parameters_at(places, projection.amplitudes());
    EXPECT_NEAR(reduction.true_chi2(parameters) / chi2, 1, 1e-3) << k;
    for (const std::size_t i : reduction.task.held)
      EXPECT_EQ(parameters[i], reduction.task.start[i]);
  }
}

TEST(ReducedModel, HasTheTrueChi2AtAnyPowers) {
  expect_true_chi2_anywhere(Reduction(kTwoShapes));
  expect_true_chi2_anywhere(Reduction(kSharedSea));
}

TEST(ReducedModel, FollowsConstraintsCorrelationsShiftsAndHeldPowers) {
  FitTask task{.shifts = std::vector<double>(62, 0.03), .held = {2, 5}};
  expect_true_chi2_anywhere(
      Reduction(kTwoShapes + "constraints: {a3: true, a8: true}", "offset: 0.01", task));
}

TEST(ReducedModel, LetsANormalizationVary) {
  // Data that are 10% too high for the sum rules.
  const std::string card = kTwoShapes + "constraints: {a3: true, a8: true}";
  const DisAnalysis plain(card);
  FitTask task{.shifts = true_values(plain, card_values(plain.info()))};
  for (std::size_t i = 0; i < task.shifts.size(); ++i) {
    task.shifts[i] = (i < plain.info().points ? 1.1 : 1) * task.shifts[i] - plain.info().values[i];
  }
  const Reduction reduction(card, "normalization: 5%", task);
  ASSERT_TRUE(reduction.model);
  const SeparableForm& form = reduction.model->form;
  Projection projection(*reduction.model);
  std::vector<double> places = form.places_of(reduction.anchor.parameters);
  EXPECT_NEAR(projection.move_to(places), reduction.anchor.chi2, 0.01);
  places.back() *= 0.8;
  const double rise = projection.move_to(places) - reduction.anchor.chi2;
  ASSERT_GT(rise, 1);
  EXPECT_NEAR(reduction.true_chi2(form.parameters_at(places, projection.amplitudes())),
              reduction.anchor.chi2 + rise, 0.03 * rise);
}

TEST(ReducedModel, GradientIsThatOfDifferences) {
  const Reduction reduction(kTwoShapes);
  Projection projection(reduction.model.value());
  std::vector<double> places = reduction.model->form.places_of(reduction.task.start);
  Matrix normal(places.size() + 1, places.size());
  projection.move_to(places);
  projection.linearize(normal);
  for (std::size_t k = 0; k < places.size(); ++k) {
    places[k] += 1e-5;
    const double above = projection.move_to(places);
    places[k] -= 2e-5;
    const double slope = (above - projection.move_to(places)) / 2e-5;
    places[k] += 1e-5;
    EXPECT_NEAR(2 * normal(places.size(), k), slope, 1e-4 * (1 + std::abs(slope))) << k;
  }
}

TEST(ReducedModel, ASeaThatRepeatsTheValenceShapesGainsNothing) {
  const Reduction with(kSharedSea);
  const Reduction without(R"(
parameters: {U: 1, a: 0.6, b: 3, D: -0.4}
polarized: {u+: U * x^a * (1-x)^b, d+: D * x^a * (1-x)^b})");
  const auto chi2 = [](const Reduction& reduction, const std::vector<double>& parameters) {
    return Projection(reduction.model.value()).move_to(reduction.model->form.places_of(parameters));
  };
  for (const auto& [a, b] : {std::pair(0.7, 4.0), {1.5, 9.0}, {0.2, 1.0}}) {
    EXPECT_NEAR(chi2(with, {1, a, b, 1, a, b, 1, a, b}) / chi2(without, {1, a, b, 1}), 1, 1e-3);
  }
}

TEST(ReducedModel, ItsDescentEndsAtATrueMinimum) {
  const Reduction reduction(kSharedSea);
  ReducedDescent descent(reduction.model.value());
  const ReducedFit fit =
      descent.descend(reduction.model->form.places_of(reduction.task.start), HUGE_VAL);
  const FitTask task{descent.parameters_at(fit.places)};
  EXPECT_NEAR(minimize_together(reduction.analysis, {&task, 1}, {})[0].chi2, fit.chi2, 0.1);
}

TEST(ReducedModel, ThereIsNoneUnlessTheAmplitudesAreFreeAndLinear) {
  const auto card = [](const std::string& amplitude, const std::string& formula) {
    return fmt::format("parameters: {{N: {}, a: 0.6, b: 3}}\npolarized: {{u+: '{}'}}\n", amplitude,
                       formula);
  };
  const std::string usual = "N * x^a * (1-x)^b";
  EXPECT_TRUE(Reduction(card("1", usual)).model);
  EXPECT_FALSE(Reduction(card("1", usual), "", {.held = {0}}).model);
  EXPECT_FALSE(Reduction(card("{value: 1, min: 0}", usual)).model);
  for (const char* formula :
       {"exp(N) * x^a * (1-x)^b", "x^a * (1-x)^b * (1 + N*x)", "N * x^a * (1-x)^(a+b)",
        "N * (x^a + x^b) * (1-x)^3", "N * x^a * (1-x)^b * exp(-x)"}) {
    EXPECT_FALSE(Reduction(card("1", formula)).model) << formula;
  }
  const auto may_suit = [](const std::string& text) {
    return Reducer::may_suit(DisAnalysis(text).info());
  };
  EXPECT_TRUE(may_suit(card("1", usual)));
  EXPECT_FALSE(may_suit(card("{value: 1, prior: {value: 1, error: 9}}", usual)));
  EXPECT_FALSE(
      may_suit(card("1", usual) + "unpolarized: grv98-nlo\nconstraints: {positivity: true}"));
}

TEST(Scouting, GivesUpWhenTheTrueFitsDisagree) {
  Reduction reduction(kSharedSea);
  const RandomStarts starts(reduction.space);
  Scouting scouting(std::move(reduction.model.value()), starts,
                    {.rounds = 1, .fresh = 9, .multiply_adds = 1e8});
  Random random(1);
  for (std::size_t start = 0; start < 4; ++start) {
    EXPECT_FALSE(scouting.is_misled());
    const std::shared_ptr<Scout> scout = scouting.send({}, {}, random);
    while (!scout->advance()) continue;
    const double chi2 = reduction.true_chi2(scout->parameters());
    EXPECT_LT(chi2, reduction.anchor.chi2 + 0.1);
    scouting.notice(start, {.chi2 = chi2 + (start == 0 ? 0 : 2)});
  }
  EXPECT_TRUE(scouting.is_misled());
}

}  // namespace
}  // namespace mellinfit::testing
