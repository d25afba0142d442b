// Identities and refusals; none of these needs the reference files.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/physics/distributions/flavours.h"
#include "qcd/mellin/contour.h"
#include "tests/analysis/physics/evaluate_model.h"
#include "tests/analysis/physics/toy_cards.h"
#include "tests/support/errors.h"

namespace mellinfit::testing {
namespace {

Row with(Row row, const Row& changes) {
  for (const auto& [column, cell] : changes) row[column] = cell;
  return row;
}

Row density(const std::string& observable, const std::string& flavour, double x, double q2) {
  return {{"observable", observable},
          {"flavour", flavour},
          {"x", fmt::format("{}", x)},
          {"Q2", fmt::format("{}", q2)}};
}

Row moment(const std::string& flavour, const std::string& q2) {
  return {{"observable", "moment"}, {"flavour", flavour}, {"Q2", q2}};
}

/// ∫ v^power · prediction dv over the row's column `variable`.
double integrate(const std::string& card, Row row, const std::string& variable, Interval range,
                 int power) {
  const QuadratureRule rule = gauss_legendre(160, std::log(range.min), std::log(range.max));
  std::vector<Row> rows;
  for (const double node : rule.nodes) {
    row[variable] = fmt::format("{}", std::exp(node));
    rows.push_back(row);
  }
  const std::vector<double> values = predict(card, rows);
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    sum += rule.weights[i] * std::exp((power + 1) * rule.nodes[i]) * values[i];
  }
  return sum;
}

const Row kDis = {{"observable", "g1"}, {"target", "p"}, {"x", "0.2"}, {"Q2", "7"}};
const Row kSidis = with(kDis, {{"observable", "g1h"}, {"hadron", "pi+"}, {"z", "0.4"}});

TEST(Model, MatchesLesHouchesValues) {
  // Table 4 of hep-ph/0204316 and table 18 of hep-ph/0511119.
  const std::vector<std::pair<Row, double>> entries = {
      {density("xf", "g", 1e-05, 1e4), 2.2753e+02},
      {density("xf", "u_v", 0.1, 1e4), 5.5324e-01},
      {density("xf", "L_m", 0.001, 1e4), 1.4329e-03},
      {density("xf", "c_p", 0.01, 1e4), 6.5235e-01},
      {density("xf", "b_p", 0.5, 1e4), 1.0021e-04},
      {density("xdf", "g", 1e-05, 1e4), 1.3809e-01},
      {density("xdf", "u_v", 0.1, 1e4), 2.5807e-01},
      {density("xdf", "L_m", 0.001, 1e4), -1.8364e-03},
      {density("xdf", "c_p", 0.01, 1e4), 1.0917e-02},
      {density("xdf", "b_p", 0.5, 1e4), 5.2125e-05},
  };
  for (const auto& [row, value] : entries) {
    EXPECT_NEAR(predict(ToyCard{.flavours = "variable"}.text(), {row})[0] / value, 1, 6e-5);
  }
}

TEST(Model, ConservesMomentumAcrossThresholds) {
  const std::string card = ToyCard{.flavours = "variable"}.text();
  EXPECT_NEAR(integrate(card, density("xf", "sigma+g", 0, 50), "x", {1e-11, 0.999}, 0), 1, 2e-6);
}

TEST(Model, KeepsTheAxialChargeAndGivesTheBjorkenSum) {
  const double a3 = 1.3 * (std::beta(0.7, 4) + 3 * std::beta(1.7, 4)) +
                    0.5 * (std::beta(0.7, 5) + 4 * std::beta(1.7, 5)) + 0.02 * std::beta(0.3, 8);
  for (const char* free : {"", "p"}) {
    const std::string card = ToyCard{.flavours = "variable", .free = free}.text();
    EXPECT_NEAR(predict(card, {moment("a3", "300")})[0], a3, 1e-12);
  }
  const std::string card = ToyCard{}.theory() + "polarized: {u+: 20 * x^2 * (1-x)^3}";
  const double alphas = predict(card, {{{"observable", "alphas"}, {"Q2", "7"}}})[0];
  const double sum = integrate(card, kDis, "x", {1e-11, 0.9999}, 0) -
                     integrate(card, with(kDis, {{"target", "n"}}), "x", {1e-11, 0.9999}, 0);
  EXPECT_NEAR(sum, (1 - alphas / std::numbers::pi) / 6, 1e-8);
}

TEST(Model, TruncatedMomentsAreIntegralsAndAddUp) {
  for (const char* free : {"", "p"}) {
    const std::string card = ToyCard{.free = free}.text();
    for (const int n : {1, 3}) {
      const Row row = with(moment("g", "10"), {{"n", std::to_string(n)}});
      const std::vector<double> parts = predict(
          card, {row, with(row, {{"xmax", "0.001"}}),
                 with(row, {{"xmin", "0.001"}, {"xmax", "0.3"}}), with(row, {{"xmin", "0.3"}})});
      EXPECT_NEAR(parts[1] + parts[2] + parts[3], parts[0], 1e-12);
      const Row gluon = density("xdf", "g", 0, 10);
      EXPECT_NEAR(parts[2], integrate(card, gluon, "x", {0.001, 0.3}, n - 2), 1e-10);
      EXPECT_NEAR(parts[3], integrate(ToyCard{}.text(), gluon, "x", {0.3, 0.9999}, n - 2), 1e-10);
    }
  }
}

TEST(Model, NucleiAndRatiosFollowFromTheNucleons) {
  for (const Row& point : {kDis, kSidis}) {
    const std::string suffix = point.contains("hadron") ? "h" : "";
    std::vector<Row> rows;
    for (const std::string observable : {"g1", "F1", "A1"}) {
      for (const char* target : {"p", "n", "d", "he3"}) {
        rows.push_back(with(point, {{"observable", observable + suffix}, {"target", target}}));
      }
    }
    const std::vector<double> v = predict(ToyCard{.free = "pu"}.text(), rows);
    EXPECT_NEAR(v[2], (1 - 1.5 * 0.05) * (v[0] + v[1]) / 2, 1e-12);
    EXPECT_NEAR(v[3], (0.86 * v[1] - 2 * 0.028 * v[0]) / 3, 1e-12);
    EXPECT_NEAR(v[6], (v[4] + v[5]) / 2, 1e-11);
    EXPECT_NEAR(v[7], (2 * v[4] + v[5]) / 3, 1e-11);
    for (int i = 0; i < 4; ++i) EXPECT_NEAR(v[8 + i], v[i] / v[4 + i], 1e-12);
  }
}

TEST(Model, SidisOverARangeIsTheIntegralOverZ) {
  Row range = with(kSidis, {{"zmin", "0.13"}, {"zmax", "0.71"}});
  range.erase("z");
  const double integral = integrate(ToyCard{}.text(), kSidis, "z", {0.13, 0.71}, 0);
  for (const char* free : {"", "p", "f", "pf"}) {
    EXPECT_NEAR(predict(ToyCard{.free = free}.text(), {range})[0], integral, 1e-10) << free;
  }
  const std::vector<double> pions =
      predict(ToyCard{}.text(),
              {range, with(range, {{"hadron", "pi-"}}), with(range, {{"hadron", "pi0"}})});
  EXPECT_NEAR(pions[2], (pions[0] + pions[1]) / 2, 1e-12);
}

TEST(Model, SidisWithFixedFragmentationIsOneLinearForm) {
  const Card card =
      card_with_rows(ToyCard{.free = "p"}.text(), {with(kSidis, {{"observable", "A1h"}})});
  const MellinModel model = build_mellin_model(card, {});
  EXPECT_TRUE(model.evolved.empty());
  EXPECT_TRUE(model.predictions[0].numerator.products.empty());
  EXPECT_FALSE(model.predictions[0].denominator);
}

TEST(Model, IsAccurateAtTheLimitsThatItStatesForTheExponents) {
  const std::string theory = ToyCard{}.theory();
  std::vector<Row> rows;
  for (const double x : {1e-4, 0.01, 0.1, 0.3, 0.6, 0.9, 0.99}) {
    for (const double q2 : {1.0, 2.0, 1e4}) rows.push_back(density("xf", "g", x, q2));
  }
  const Card card = card_with_rows(
      theory + "parameters: {a: {value: 0.2}, b: {value: 5}}\nunpolarized: {g: x^a * (1-x)^b}",
      rows);
  const MellinModel model = build_mellin_model(card, {});
  const InputChannel& input = model.inputs.at(0);
  EXPECT_TRUE(input.a.min <= -0.75 && input.a.max >= 20 && input.b.min <= 0 && input.b.max >= 50);
  for (const double a : {input.a.min, 2.0, input.a.max}) {
    for (const double b : {input.b.min, 7.0, input.b.max}) {
      const std::vector<double> values = evaluate_model(card, model, std::array{a, b});
      const std::vector<double> expected =
          predict(theory + fmt::format("unpolarized: {{g: x^({}) * (1-x)^({})}}", a, b), rows);
      const double peak = std::clamp(a / (a + b), 0.1, 0.9);
      const double size = std::pow(peak, a) * std::pow(1 - peak, b);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        EXPECT_NEAR(values[i], expected[i], 1e-9 * std::max(size, std::abs(expected[i])))
            << a << ' ' << b << ' ' << rows[i].at("x") << ' ' << rows[i].at("Q2");
      }
    }
  }
}

TEST(Model, AFullMomentExcludesDivergentPowersOfTheInputsThatItNeeds) {
  const std::string head = ToyCard{}.theory() + "parameters: {a: {value: 0.5}}\npolarized: ";
  const Card card = card_with_rows(head + "{u+: x^a * (1-x)^3, g: x^(a-0.6) * (1-x)^5}",
                                   {moment("a3", "4"), kDis});
  const MellinModel model = build_mellin_model(card, {});
  ASSERT_EQ(model.inputs.size(), 2);
  EXPECT_GT(model.inputs[0].a.min, 0);
  EXPECT_LT(model.inputs[1].a.min, -0.1);
  for (const char* gluon : {"{g: x^(a-0.6) * (1-x)^5}", "{u: a*x*(1-x), g: x^(-0.1) * (1-x)^5}"}) {
    EXPECT_TRUE(fails_with([&] { predict(head + gluon, {moment("g", "4")}); },
                           {"card.yaml:3", "diverges", "xmin"}));
  }
}

TEST(Model, AForcedRuleHasItsNodesAndSaysWhenItMissesTheTolerance) {
  const double expected = predict(ToyCard{}.text(), {kDis})[0];
  for (const int nodes : {8, 40}) {
    const Card card = card_with_rows(
        ToyCard{.free = "p"}.text() + fmt::format("numerics: {{nodes: {}}}", nodes), {kDis});
    const MellinModel model = build_mellin_model(card, {});
    const bool misses = std::abs(evaluate_model(card, model)[0] - expected) > 1e-9;
    EXPECT_EQ(model.inputs.at(0).nodes.size(), nodes);
    EXPECT_EQ(misses, nodes == 8);
    EXPECT_EQ(model.notes.size(), misses ? 1 : 0);
  }
}

TEST(Model, ReadsSumsOfFlavours) {
  using physics::parse_flavour;
  EXPECT_EQ(parse_flavour("u+ + d+ - 2*s+"), parse_flavour("a8"));
  EXPECT_EQ(parse_flavour("u+-d+"), parse_flavour("u+ubar-d-dbar"));
  EXPECT_EQ(parse_flavour("u--d-"), parse_flavour("uv - d_v"));
  EXPECT_EQ(parse_flavour("-ubar+dbar"), parse_flavour("L_m"));
  EXPECT_EQ(parse_flavour("u-d")[-kUp], 0);
  EXPECT_EQ(parse_flavour("s-")[-kStrange], -1);
}

TEST(Model, RefusesWhatItCannotPredictAndNamesTheRow) {
  const std::string toy = ToyCard{}.text();
  const auto refuses = [](const std::string& card, const Row& row, std::string_view cause) {
    return fails_with([&] { predict(card, {kDis, row}); }, {"table.csv:3", cause});
  };
  EXPECT_TRUE(refuses(toy, with(kDis, {{"Q2", "0.05"}}), "Landau"));
  EXPECT_TRUE(refuses(toy, with(kSidis, {{"hadron", "k+"}}), "no fragmentation functions"));
  EXPECT_TRUE(refuses(toy, density("df/f", "c", 0.1, 4), "denominator"));
  EXPECT_TRUE(refuses(toy, density("xf", "g", 1e-30, 4), "out of reach"));
  for (const char* flavour : {"quark", "ubar+", "2*", "u+++d", "1e999"}) {
    EXPECT_TRUE(refuses(toy, density("xf", flavour, 0.1, 4), "unknown flavour"));
  }
  EXPECT_TRUE(refuses("polarized: dssv08", with(kDis, {{"observable", "A1"}}), "unpolarized"));
  EXPECT_TRUE(
      fails_with([] { predict(ToyCard{.free = "f"}.text(), {with(kSidis, {{"z", "0.99999"}})}); },
                 {"card.yaml", "cannot be inverted"}));
}

TEST(Model, StopsAtTheMemoryLimit) {
  const Card card = card_with_rows(ToyCard{.free = "p"}.text(), std::vector(100, kDis));
  EXPECT_TRUE(fails_with<LimitError>([&] { build_mellin_model(card, {.plan_bytes = 50'000}); },
                                     {"50000 bytes"}));
}

}  // namespace
}  // namespace mellinfit::testing
