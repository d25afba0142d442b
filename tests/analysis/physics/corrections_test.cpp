// Identities that higher orders, scales and power corrections must keep.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "analysis/physics/scale_errors.h"
#include "qcd/constants.h"
#include "qcd/mellin/contour.h"
#include "tests/analysis/physics/toy_cards.h"
#include "tests/support/errors.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {
namespace {

Row dis_row(const std::string& observable, double x, double q2, Row more = {}) {
  more.insert({{"observable", observable},
               {"target", "p"},
               {"x", fmt::format("{}", x)},
               {"Q2", fmt::format("{}", q2)}});
  return more;
}

std::string with_coupling(const ToyCard& toy, double alphas) {
  std::string text = toy.text();
  return text.replace(text.find("0.35"), 4, fmt::format("{}", alphas));
}

// At a fixed ratio of scales, halving α_s shows the power of what is left. Through the orders the
// residue so checks every logarithm, for the polarized and time-like kernels too.
TEST(Scales, DependenceFallsByOnePowerOfTheCouplingWithEachOrder) {
  const Row hadron = {{"hadron", "pi+"}, {"z", "0.4"}};
  const std::vector<Row> rows = {dis_row("g1", 0.2, 2), dis_row("F2", 0.02, 2),
                                 dis_row("g1h", 0.2, 2, hadron), dis_row("F1h", 0.05, 2, hadron),
                                 dis_row("ee_Mh", 0.5, 2, hadron)};
  for (const auto& [order, ratio] : {std::pair("NLO", 4), {"NNLO", 8}}) {
    const auto shifts = [&, order = order](double alphas) {
      std::vector<double> moved = predict(
          with_coupling(
              {.order = order, .options = ", dis_scales: {mu_r: 0.7, mu_f: 2, mu_frag: 1.5}"},
              alphas),
          rows);
      const std::vector<double> central = predict(with_coupling({.order = order}, alphas), rows);
      for (std::size_t i = 0; i < rows.size(); ++i) moved[i] -= central[i];
      return moved;
    };
    const std::vector<double> large = shifts(0.004);
    const std::vector<double> small = shifts(0.002);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      EXPECT_NEAR(large[i] / small[i], ratio, 0.05 * ratio)
          << order << ' ' << rows[i].at("observable");
    }
    fmt::print("{}: halving alpha_s divides the scale dependence of g1 by {:.2f}\n", order,
               large[0] / small[0]);
  }
}

TEST(Nnlo, KeepsTheAxialChargesAcrossThresholds) {
  for (const char* solution : {"exact", "truncated"}) {
    std::vector<Row> rows;
    for (const char* q2 : {"2", "1e4"}) {
      for (const char* flavour : {"a3", "a8"})
        rows.push_back({{"observable", "moment"}, {"flavour", flavour}, {"Q2", q2}});
    }
    const std::vector<double> values =
        predict(ToyCard{"NNLO", "variable", solution, "p"}.text(), rows);
    EXPECT_NEAR(values[2] / values[0], 1, 1e-7);
    EXPECT_NEAR(values[3] / values[1], 1, 1e-7);
  }
}

// Wandzura and Wilczek's relation holds with the mass too.
TEST(TargetMass, KeepsTheRelationOfG2ToG1) {
  constexpr double kX = 0.3;
  constexpr double kQ2 = 1.5;
  // ξ reaches 1 only beyond x = 1, but at this scale hardly anything lies there.
  const std::string card =
      "theory: {order: NLO, mu0_squared: 1.5, target_mass: ope}\npolarized: {u: x^0.7 * (1-x)^20, "
      "g: x * (1-x)^22}";
  const QuadratureRule rule = gauss_legendre(40, kX, 1);
  std::vector<Row> rows = {dis_row("g1", kX, kQ2), dis_row("g2", kX, kQ2)};
  for (const double x : rule.nodes) rows.push_back(dis_row("g1", x, kQ2));
  const std::vector<double> values = predict(card, rows);
  double integral = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i)
    integral += rule.weights[i] * values[i + 2] / rule.nodes[i];
  EXPECT_NEAR((values[0] + values[1]) / integral, 1, 1e-5);
}

TEST(LeptonAsymmetries, AreTheRatiosOfCrossSectionsInTheLaboratory) {
  constexpr double kMass = qcd::kNucleonMass;
  constexpr double kX = 0.4;
  constexpr double kQ2 = 2.2;
  constexpr double kBeam = 5.7;
  const double nu = kQ2 / (2 * kMass * kX);
  const double scattered = kBeam - nu;
  const double theta = 2 * std::asin(std::sqrt(kQ2 / (4 * kBeam * scattered)));
  const Row beam = {{"E", "5.7"}};
  const std::vector<double> values = predict(
      ToyCard{.options = ", target_mass: ope"}.text() +
          "higher_twist: {g1p: 0.02*x*(1-x), g2p: -0.1*x^2*(1-x)}",
      {dis_row("g1", kX, kQ2), dis_row("g2", kX, kQ2), dis_row("F1", kX, kQ2),
       dis_row("F2", kX, kQ2), dis_row("A_par", kX, kQ2, beam), dis_row("A_perp", kX, kQ2, beam),
       dis_row("A_perp", kX, kQ2, {{"E", "5.7"}, {"spin_angle", "-60"}}),
       dis_row("sigma_r", kX, kQ2, beam)});
  // Both in units of 4α² E'²/Q⁴.
  const double averaged = 2 * values[2] / kMass * std::pow(std::sin(theta / 2), 2) +
                          values[3] / nu * std::pow(std::cos(theta / 2), 2);
  const auto asymmetry = [&](double degrees) {
    const double to_beam = std::cos(degrees * std::numbers::pi / 180);
    const double to_lepton = std::cos(degrees * std::numbers::pi / 180 - theta);
    const double difference = (kBeam * to_beam + scattered * to_lepton) * values[0] +
                              2 * kBeam * scattered / nu * (to_lepton - to_beam) * values[1];
    return kQ2 / (2 * kBeam * scattered * kMass * nu) * difference / averaged;
  };
  EXPECT_NEAR(values[4], asymmetry(0), 1e-12);
  EXPECT_NEAR(values[5], asymmetry(90), 1e-12);
  EXPECT_NEAR(values[6], asymmetry(-60), 1e-12);
  const double y = nu / kBeam;
  const double y_plus = 1 + (1 - y) * (1 - y) + kQ2 / (2 * kBeam * kBeam);
  EXPECT_NEAR(values[7], 2 * nu * (1 - y) * averaged / y_plus, 1e-12);
}

TEST(LeptonAsymmetries, NeedABeamThatCanReachThePoint) {
  const auto refuses = [](const Row& more, const std::string& cause) {
    return fails_with([&] { predict(ToyCard{}.text(), {dis_row("A_par", 0.1, 5, more)}); },
                      {"table.csv:2", cause});
  };
  EXPECT_TRUE(refuses({}, "no E"));
  EXPECT_TRUE(refuses({{"E", "6"}}, "beam's energy"));
  EXPECT_TRUE(refuses({{"E", "-6"}}, "GeV"));
}

TEST(HigherTwist, AddsItsFormulasOverQ2WithTheNuclearWeights) {
  const std::string plain = ToyCard{.free = "p"}.text();
  const std::string card =
      plain + "higher_twist: {g1p: 3*x^(1+da)*(1-x)^2, g1n: -x^0.5*(1-x), g2n: (1+db)*x*(1-x)^3}";
  const std::vector<Row> rows = {dis_row("g1", 0.25, 4), dis_row("g1", 0.25, 4, {{"target", "d"}}),
                                 dis_row("g2", 0.25, 4, {{"target", "n"}}), dis_row("g2", 0.25, 4),
                                 dis_row("F2", 0.25, 4)};
  const double proton = 3 * 0.25 * 0.75 * 0.75;
  const std::vector<double> terms = {proton, 0.4625 * (proton - 0.5 * 0.75),
                                     0.25 * std::pow(0.75, 3), 0, 0};
  const std::vector<double> with = predict(card, rows);
  const std::vector<double> without = predict(plain, rows);
  for (std::size_t i = 0; i < rows.size(); ++i)
    EXPECT_NEAR(with[i] - without[i], terms[i] / 4, 1e-9) << i;
}

TEST(Hadrons, ChargesAndTagsAddUpAndAMultiplicityIsARatioOfCrossSections) {
  const auto z_pole = [](const char* hadron, const char* tag) {
    return Row{{"observable", "ee_xsec"},
               {"hadron", hadron},
               {"flavour", tag},
               {"sqrt_s", "91.2"},
               {"z", "0.3"}};
  };
  const Row bin = {{"hadron", "pi+-"}, {"zmin", "0.3"}, {"zmax", "0.5"}, {"y", "0.6"}};
  const std::vector<double> values =
      predict(ToyCard{.flavours = "variable", .free = "uf"}.text(),
              {z_pole("pi+-", ""), z_pole("pi+", "uds"), z_pole("pi-", "uds"), z_pole("pi+-", "cb"),
               dis_row("Mh", 0.1, 5, bin), dis_row("F1h", 0.1, 5, bin), dis_row("FLh", 0.1, 5, bin),
               dis_row("F2", 0.1, 5), dis_row("FL", 0.1, 5), dis_row("F2d/F2p", 0.1, 5),
               dis_row("F2", 0.1, 5, {{"target", "d"}})});
  EXPECT_NEAR((values[1] + values[2] + values[3]) / values[0], 1, 1e-10);
  const double longitudinal = 0.36 / 1.16;
  EXPECT_NEAR(values[4],
              (0.2 * values[5] + (1 - longitudinal) * values[6]) /
                  (values[7] - longitudinal * values[8]) / 0.2,
              1e-10);
  EXPECT_NEAR(values[9], values[10] / values[7], 1e-12);
  EXPECT_TRUE(fails_with([&] { predict(ToyCard{}.text(), {z_pole("pi+", "b")}); },
                         {"table.csv:2", "active flavours"}));
}

TEST(ScaleErrors, AreTheSevenPointCovariance) {
  const Row hadron = {{"hadron", "pi+"}, {"z", "0.4"}};
  const std::vector<Row> rows = {dis_row("g1", 0.1, 8), dis_row("A1", 0.3, 20),
                                 dis_row("A1h", 0.2, 9, hadron)};
  MemoryFiles files;
  files.card = ToyCard{.free = "p", .options = ", scale_errors: seven-point"}.text() +
               "data: [{table: dis.csv}, {table: sidis.csv}]";
  files.beside_card = {
      {"dis.csv", "observable,target,x,Q2,value,stat\ng1,p,0.1,8,0.3,0.1\nA1,p,0.3,20,0.4,0.1\n"},
      {"sidis.csv", "observable,target,hadron,z,x,Q2,value,stat\nA1h,p,pi+,0.4,0.2,9,0.3,0.1\n"}};
  const Card card = with_scale_errors(read_card(files, {}, {}), {});
  std::map<std::string, std::array<double, 3>> sources;
  for (std::size_t set = 0; set < 2; ++set) {
    for (const CorrelatedError& error : card.datasets[set].correlated_errors) {
      ASSERT_TRUE(error.shared && !error.multiplicative);
      std::ranges::copy(error.shifts, sources[error.name].begin() + 2 * set);
    }
  }

  const std::vector<double> central = predict(ToyCard{}.text(), rows);
  std::vector<std::vector<double>> d;
  for (const auto& [f, r] : {std::pair(2.0, 1.0), {0.5, 1}, {1, 2}, {1, 0.5}, {2, 2}, {0.5, 0.5}}) {
    d.push_back(predict(ToyCard{.options = fmt::format(
                                    ", dis_scales: {{mu_f: {0}, mu_frag: {0}, mu_r: {1}}}", f, r)}
                            .text(),
                        rows));
    for (std::size_t i = 0; i < rows.size(); ++i) d.back()[i] -= central[i];
  }
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double expected = 0;
      if ((i == 2) == (j == 2)) {
        for (const std::vector<double>& shift : d) expected += shift[i] * shift[j] / 3;
      } else {
        expected = (2 * d[0][i] * d[0][j] + 2 * d[1][i] * d[1][j] +
                    (d[2][i] + d[3][i]) * (d[2][j] + d[3][j]) +
                    (d[4][i] + d[5][i]) * (d[4][j] + d[5][j])) /
                   6;
      }
      double covariance = 0;
      for (const auto& [name, shifts] : sources) covariance += shifts[i] * shifts[j];
      EXPECT_NEAR(covariance / expected, 1, 1e-7) << i << ' ' << j;
    }
  }
}

}  // namespace
}  // namespace mellinfit::testing
