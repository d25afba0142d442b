#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/coefficients/structure_functions.h"
#include "qcd/evolution/evolution.h"
#include "qcd/mellin/contour_design.h"
#include "qcd/mellin/gamma.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit {
namespace {

using enum DistributionKind;

constexpr double kPi = std::numbers::pi;
const std::vector<Complex> kFarAndNear = {{1.3, 0.1},  {0.2, 3},      {-6.5, 0.5}, {-11, 19.9},
                                          {-12, 20.1}, {-300, 520.0}, {40, 2},     {-2400, 4300}};

double distance(Complex value, Complex expected) { return std::abs(value / expected - 1.0); }

FlavourOperator gamma_at(DistributionKind kind, Order order, Complex n, int nf) {
  return anomalous_dimension(kind, order, harmonic_sums(n), nf);
}

Complex moment(const CoefficientFunction& function, Complex n) {
  return function(CoefficientFunction::basis_moments(harmonic_sums(n)));
}

TEST(Gamma, MatchesTheRealFunctionAndTheModulusOnTheLineOneHalf) {
  for (const double x : {0.1, 1.0, 7.5, 60.0, -3.3, -80.5}) {
    EXPECT_LT(distance(std::exp(log_gamma(x)), std::tgamma(x)), 2e-13) << x;
  }
  for (const double y : {0.5, 9.0, 100.0}) {
    EXPECT_NEAR(2 * log_gamma({0.5, y}).real(), std::log(kPi / std::cosh(kPi * y)), 1e-12);
  }
}

TEST(Gamma, BetaMomentsAreRationalForWholePowers) {
  for (const Complex n : kFarAndNear) {
    const Complex z = n - 0.3;
    EXPECT_LT(distance(beta_moment(n, 0.7, 3), 6.0 / (z * (z + 1.0) * (z + 2.0) * (z + 3.0))),
              2e-14);
    EXPECT_LT(distance(gamma_ratio(n, 0.37) * gamma_ratio(n + 0.37, 0.63), 1.0 / n), 2e-14);
  }
}

TEST(HarmonicSums, AreTheFiniteSumsAtIntegers) {
  std::array<double, 6> sums{};
  for (int n = 1; n <= 45; ++n) {
    const double sign = n % 2 == 0 ? 1 : -1;
    for (int k = 1; k <= 3; ++k) sums[k - 1] += std::pow(n, -k);
    sums[3] += sign / (n * n);
    sums[4] += sign / (n * n * n);
    sums[5] += sign * sums[0] / (n * n);
    const HarmonicSums s = harmonic_sums(n);
    const AlternatingSums& alternating = sign > 0 ? s.even : s.odd;
    const std::array values = {s.s1, s.s2, s.s3, alternating.s2, alternating.s3, alternating.s21};
    for (std::size_t i = 0; i < sums.size(); ++i) EXPECT_LT(distance(values[i], sums[i]), 1e-14);
  }
}

TEST(HarmonicSums, KeepTheirRecurrenceAndReflectionInTheLeftHalfPlane) {
  for (const Complex n : kFarAndNear) {
    const HarmonicSums s = harmonic_sums(n);
    const HarmonicSums below = harmonic_sums(n - 1.0);
    EXPECT_LT(std::abs(s.even.s21 - below.odd.s21 - s.s1 / (n * n)), 1e-13) << n;
    EXPECT_LT(std::abs(s.odd.s3 - below.even.s3 + 1.0 / (n * n * n)), 1e-13) << n;
    if (n.imag() > 100) continue;
    const HarmonicSums mirror = harmonic_sums(-n);
    const Complex sine = std::sin(kPi * n);
    EXPECT_LT(std::abs(mirror.s1 - below.s1 - kPi / std::tan(kPi * n)), 1e-13) << n;
    EXPECT_LT(
        std::abs(below.even.s2 - mirror.even.s2 - kPi * kPi * std::cos(kPi * n) / (sine * sine)),
        1e-13)
        << n;
  }
}

TEST(AnomalousDimensions, ConserveMomentumAndFlavour) {
  for (const Order order : {Order::kLO, Order::kNLO}) {
    for (const int nf : {3, 5}) {
      for (const DistributionKind kind : {kUnpolarized, kFragmentation}) {
        const SingletMatrix second = gamma_at(kind, order, 2, nf).singlet;
        const double quarks = kind == kFragmentation ? 2 * nf : 1;
        const bool columns = kind == kUnpolarized;
        EXPECT_LT(std::abs(columns ? second.qq + second.gq : quarks * second.qq + second.qg),
                  1e-11);
        EXPECT_LT(std::abs(columns ? second.qg + second.gg : quarks * second.gq + second.gg),
                  1e-11);
        EXPECT_LT(std::abs(gamma_at(kind, order, 1, nf).minus), 1e-12);
      }
    }
  }
}

TEST(AnomalousDimensions, PolarizedFirstMomentsFollowFromTheAxialAnomaly) {
  for (const int nf : {3, 4}) {
    const FlavourOperator one = gamma_at(kPolarized, Order::kLO, 1, nf);
    const FlavourOperator two = gamma_at(kPolarized, Order::kNLO, 1, nf);
    for (const Complex zero : {one.plus, one.singlet.qg, two.plus, two.singlet.qg}) {
      EXPECT_LT(std::abs(zero), 1e-12);
    }
    EXPECT_LT(distance(one.singlet.gg, -beta0(nf)), 1e-13);
    EXPECT_LT(distance(two.singlet.gg, -beta1(nf)), 1e-13);
    EXPECT_LT(distance(two.singlet.qq, -2.0 * nf * one.singlet.gq), 1e-13);
  }
}

// The values that go with the GRV98 fit.
TEST(Coupling, FollowsFromLambda) {
  Theory theory{.lambda = 0.246, .lambda_flavours = 4, .flavours = FlavourScheme::kGrv};
  EXPECT_NEAR(Coupling(theory).alphas(0.4), 0.578, 1e-3);
  EXPECT_NEAR(Coupling(theory).alphas(91.1876 * 91.1876), 0.1140, 1e-4);
  EXPECT_THROW(Coupling(theory).alphas(0.09), NonPerturbativeScale);
  theory.order = Order::kLO;
  theory.lambda = 0.175;
  EXPECT_NEAR(Coupling(theory).alphas(91.1876 * 91.1876), 0.1254, 1e-4);
}

TEST(Coupling, IsTheSameFromAReferenceAtEitherEnd) {
  const Theory low{.alphas_value = 0.35, .alphas_q2 = 1.5};
  const Theory high{.alphas_value = Coupling(low).alphas(1e5), .alphas_q2 = 1e5};
  EXPECT_NEAR(Coupling(high).alphas(1.5), 0.35, 1e-13);
}

TEST(Evolution, DownwardsUndoesUpwards) {
  const Theory theory{.flavours = FlavourScheme::kGrv};
  FlavourVector gluon;
  gluon[kGluon] = 1;
  for (const DistributionKind kind : {kPolarized, kUnpolarized, kFragmentation}) {
    const auto up = Evolution(theory, kind, kFarAndNear, 1).evolve(gluon, 300);
    Evolution down(theory, kind, kFarAndNear, 300);
    std::vector<Complex> back(up.size());
    for (int parton = -kStrange; parton <= kStrange; ++parton) {
      FlavourVector start;
      start[parton] = 1;
      const auto column = down.evolve(start, 1);
      for (std::size_t k = 0; k < up.size(); ++k) back[k] += column[k][kGluon] * up[k][parton];
    }
    for (const Complex value : back) EXPECT_LT(distance(value, 1), 1e-9);
  }
}

TEST(Evolution, TruncationIsAnErrorOfSecondOrderEvenAtTheFirstMoment) {
  const std::vector<Complex> nodes = {1, {2, 1}};
  FlavourVector up;
  up[kUp] = 1;
  const auto difference = [&](double alphas, std::size_t node) {
    Theory theory{.alphas_value = alphas, .alphas_q2 = 1, .flavours = FlavourScheme::kFixed3};
    const double q2 = std::exp(1 / alphas);  // The same ratio of couplings for any α_s.
    const Complex exact = Evolution(theory, kPolarized, nodes, 1).evolve(up, q2)[node][kGluon];
    theory.solution = Solution::kTruncated;
    return distance(Evolution(theory, kPolarized, nodes, 1).evolve(up, q2)[node][kGluon], exact);
  };
  for (const std::size_t node : {0, 1}) {
    EXPECT_NEAR(difference(0.02, node) / difference(0.01, node), 4, 0.15);
  }
}

TEST(StructureFunctions, DisCoefficientsGiveTheBjorkenAndAdlerSumRules) {
  const DisCoefficients g1 = dis_coefficients(StructureFunction::kG1);
  EXPECT_LT(distance(moment(g1.quark, 1), -2), 1e-13);
  EXPECT_LT(std::abs(moment(g1.gluon, 1)), 1e-13);
  const CoefficientFunction f2 = dis_coefficients(StructureFunction::kF1).quark +
                                 dis_coefficients(StructureFunction::kFL).quark;
  EXPECT_LT(std::abs(moment(f2, 1)), 1e-13);
}

Complex double_moment(const DoubleMoment& terms, Complex n, Complex m) {
  Complex sum = 0;
  for (const SeparableTerm& term : terms) sum += moment(term.x, n) * moment(term.z, m);
  return sum;
}

TEST(StructureFunctions, SidisSummedOverHadronMomentumIsDis) {
  for (const auto function :
       {StructureFunction::kG1, StructureFunction::kF1, StructureFunction::kFL}) {
    const SidisCoefficients sidis = sidis_coefficients(function);
    const DisCoefficients dis = dis_coefficients(function);
    const Complex n{1.7, 2.5};
    EXPECT_LT(distance(double_moment(sidis.qq, n, 2) + double_moment(sidis.gq, n, 2),
                       moment(dis.quark, n)),
              1e-13);
    EXPECT_LT(distance(double_moment(sidis.qg, n, 2), moment(dis.gluon, n)), 1e-13);
  }
}

TEST(StructureFunctions, SidisDoubleMomentsMatchTheReference) {
  SKIP_WITHOUT_SHARED();
  const std::map<std::string, StructureFunction> functions = {{"dC", StructureFunction::kG1},
                                                              {"C1", StructureFunction::kF1},
                                                              {"CL", StructureFunction::kFL}};
  double worst = 0;
  for (const auto& row : testing::read_reference("sidis_double_moments.csv")) {
    const std::string& name = row.text("coefficient");
    const SidisCoefficients all = sidis_coefficients(
        functions.at(name.substr(0, 2)),
        {std::log(row.number("Q2_over_muF2")), std::log(row.number("Q2_over_muFp2"))});
    const DoubleMoment& terms = name.ends_with("qq")   ? all.qq
                                : name.ends_with("gq") ? all.gq
                                                       : all.qg;
    const Complex value = double_moment(terms, {row.number("n_re"), row.number("n_im")},
                                        {row.number("m_re"), row.number("m_im")});
    const Complex expected{row.number("re"), row.number("im")};
    const double error = std::abs(value - expected) / std::max(std::abs(expected), 1e-4);
    EXPECT_LT(error, 1e-10) << name;
    worst = std::max(worst, error);
  }
  std::cout << "largest relative difference: " << worst << '\n';
}

TEST(Contour, InvertsPowersBetweenTheCornersThatItWasDesignedFor) {
  const InversionDomain domain{kUnpolarized, 1e-5, 0.99, -0.75, 20, 0, 50};
  const DesignedContour design = design_contour(domain, {.gap = 0.4, .max_modulus = 5000});
  ASSERT_LE(design.check.error, 1e-9);
  for (const double a : {-0.7, -0.1, 0.43, 3.7, 12.0}) {
    for (const double b : {0.1, 2.5, 9.0, 33.3}) {
      std::vector<Complex> moments(design.contour.nodes.size());
      std::ranges::transform(design.contour.nodes, moments.begin(),
                             [&](Complex n) { return beta_moment(n, a, b); });
      const auto exact = [&](double x) { return std::pow(x, a) * std::pow(1 - x, b); };
      for (const double x : {1e-5, 3e-4, 0.02, 0.3, 0.77, 0.96, 0.99}) {
        const double size = std::max(exact(x), exact(std::max(0.1, a / (a + b))));
        EXPECT_NEAR(x * design.contour.invert(moments, x), exact(x), 1e-9 * size)
            << a << ' ' << b << ' ' << x;
      }
    }
  }
}

TEST(Contour, CheckRejectsARuleThatIsTooCoarseOrCrossesAPole) {
  InversionDomain domain{kPolarized, 1e-3, 0.8, 0.1, 2, 2, 10};
  EXPECT_LT(check_inversion(make_contour({}), domain).error, 1e-8);
  EXPECT_GT(check_inversion(make_contour({.nodes = 16}), domain).error, 1e-4);
  domain.a_min = -0.6;
  EXPECT_GT(check_inversion(make_contour({}), domain).error, 0.1);
}

}  // namespace
}  // namespace mellinfit
