#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/coefficients/annihilation.h"
#include "qcd/coefficients/heavy_quark.h"
#include "qcd/coefficients/kernels_in_x.h"
#include "qcd/coefficients/two_loop_terms.h"
#include "qcd/constants.h"
#include "qcd/evolution/evolution.h"
#include "qcd/fitted_kernels/fitted_kernel.h"
#include "tests/support/paths.h"
#include "tests/support/reference_table.h"

namespace mellinfit {
namespace {

using enum DistributionKind;
using enum StructureFunction;
using qcd::kCF;
using qcd::kZeta3;

FlavourOperator three_loops(DistributionKind kind, Complex n, int nf) {
  return anomalous_dimension(kind, Order::kNNLO, harmonic_sums(n), nf);
}

Complex moment_of(const CoefficientFunction& function, Complex n) {
  return CoefficientMoments({&n, 1}).of(function)[0];
}

double real_moment(const qcd::FittedKernel& kernel, double n, int nf = 0) {
  return qcd::ShapeMoments(harmonic_sums(n))(kernel, nf).real();
}

// The authors' parametrizations are stated to be good to 1e-3.
TEST(ThreeLoops, ConserveMomentumFlavourAndTheAxialCharge) {
  for (const int nf : {3, 4, 5}) {
    const SingletMatrix space = three_loops(kUnpolarized, 2, nf).singlet;
    EXPECT_NEAR((space.qq / space.gq).real(), -1, 1e-3);
    EXPECT_NEAR((space.qg / space.gg).real(), -1, 1e-3);
    const SingletMatrix time = three_loops(kFragmentation, 2, nf).singlet;
    EXPECT_NEAR((2.0 * nf * time.qq / time.qg).real(), -1, 1e-3);
    EXPECT_NEAR((2.0 * nf * time.gq / time.gg).real(), -1, 1e-3);
    // Against second moments of 400.
    const double just_above_one = 1 + 1e-12;
    EXPECT_LT(std::abs(three_loops(kUnpolarized, just_above_one, nf).minus), 4e-3);
    EXPECT_LT(std::abs(three_loops(kUnpolarized, just_above_one, nf).sea), 4e-3);
    EXPECT_LT(std::abs(three_loops(kFragmentation, just_above_one, nf).minus), 4e-3);
    EXPECT_LT(std::abs(three_loops(kPolarized, 1, nf).plus), 4e-3);
  }
}

TEST(ThreeLoops, PolarizedFirstMomentsFollowFromTheAxialAnomaly) {
  for (const int nf : {3, 4, 5}) {
    const SingletMatrix three = three_loops(kPolarized, 1, nf).singlet;
    const Complex two =
        anomalous_dimension(kPolarized, Order::kNLO, harmonic_sums(1), nf).singlet.gq;
    EXPECT_NEAR(three.gg.real(), -beta2(nf), 0.01);
    EXPECT_NEAR(three.qg.real(), 0, 0.01);
    EXPECT_NEAR(three.qq.real(), -2 * nf * two.real(), 0.01);
  }
}

// Larin, van Ritbergen and Vermaseren, Nucl. Phys. B427 (1994) 41, calculated these directly. The
// paper was not at hand, so the values are quoted from memory.
TEST(ThreeLoops, SecondMomentsAreThoseOfTheOperatorCalculation) {
  for (const int nf : {3, 5}) {
    const double gamma = 859.4478 - 133.4381 * nf - 1.229081 * nf * nf;
    EXPECT_NEAR(three_loops(kUnpolarized, 2, nf).plus.real() / gamma, 1, 1e-3);
    const Complex fl = 4.0 * moment_of(two_loop_dis_coefficients(kFL, nf).quark, 2);
    const Complex f2 = fl + 4.0 * moment_of(two_loop_dis_coefficients(kF1, nf).quark, 2);
    EXPECT_NEAR(fl.real(), 56.75530 - 4.543210 * nf, 1e-4);
    EXPECT_NEAR(f2.real(), 17.69377 - 5.333333 * nf, 1e-4);
  }
}

// The Bjorken and Ellis-Jaffe sum rules, in powers of α_s/π: Larin, van Ritbergen and Vermaseren,
// Phys. Lett. B404 (1997) 153, quoted from memory.
TEST(TwoLoopCoefficients, GiveTheSumRulesOfG1) {
  for (const int nf : {3, 4}) {
    const TwoLoopCoefficients g1 = two_loop_dis_coefficients(kG1, nf);
    const double non_singlet = moment_of(g1.quark, 1).real() / 4;
    EXPECT_NEAR(non_singlet, -55.0 / 12 + nf / 3.0, 1e-5);
    EXPECT_NEAR(non_singlet + 2 * nf * moment_of(g1.singlet, 1).real() / 4,
                -55.0 / 12 + nf * (13.0 / 36 + 2 * kZeta3 / 3), 1e-5);
    EXPECT_NEAR(moment_of(g1.gluon, 1).real(), 0, 1e-5);
  }
}

// A parton with nearly all of the momentum keeps its parent's helicity. First moments cannot see a
// wrong term that this does. It does not hold for gq in the M scheme.
TEST(TwoLoopCoefficients, PolarizedOnesApproachTheUnpolarizedAtLargeX) {
  const auto gap = [](const qcd::FittedKernel& polarized, double n, double unpolarized) {
    return std::abs(real_moment(polarized, n) / unpolarized - 1);
  };
  for (const double n : {100.0, 1000.0}) {
    const double f1 = real_moment(qcd::f2_fit().gluon, n) - real_moment(qcd::fl_fit().gluon, n);
    const auto& polarized = qcd::polarized_matching_fit();
    const auto& unpolarized = qcd::unpolarized_matching_fit();
    const std::array gaps = {gap(qcd::g1_fit().gluon, n, f1),
                             gap(polarized.heavy_gluon, n, real_moment(unpolarized.heavy_gluon, n)),
                             gap(polarized.gg, n, real_moment(unpolarized.gg, n))};
    for (const double value : gaps) EXPECT_LT(value, 1 / n) << n;
  }
}

TEST(TwoLoopCoefficients, OfAnnihilationCarryAllOfTheEnergy) {
  const DisCoefficients one = annihilation_coefficients();
  constexpr double kCoupling = 2 * std::numbers::pi;
  const double nlo = total_annihilation_factor(Order::kNLO, kCoupling, 3, 0);
  EXPECT_NEAR(1 + moment_of(one.quark + one.gluon, 2).real(), nlo, 1e-12);
  for (const int nf : {3, 5}) {
    const TwoLoopCoefficients two = two_loop_annihilation_coefficients(nf);
    EXPECT_NEAR(moment_of(two.quark + 2 * nf * two.singlet + two.gluon, 2).real(),
                total_annihilation_factor(Order::kNNLO, kCoupling, nf, 0) - nlo, 1e-4);
  }
}

TEST(Annihilation, ChargesAreThePhotonsAtLowEnergyAndTheZsOnItsPole) {
  EXPECT_NEAR(electroweak_charge(kUp, 1), 4.0 / 9, 1e-5);
  constexpr double kPole = 91.1876 * 91.1876;
  const auto width = [](double charge) { return 1 + std::pow(1 - 4 * charge * 0.23121, 2); };
  EXPECT_NEAR(electroweak_charge(kBottom, kPole) / electroweak_charge(kCharm, kPole),
              width(1.0 / 3) / width(2.0 / 3), 0.015);
  // LEP's hadronic cross section on the pole is 41.5 nb, after radiative corrections are removed.
  const double born = 3 * electroweak_charge(kDown, kPole) + 2 * electroweak_charge(kUp, kPole);
  EXPECT_NEAR(
      annihilation_unit(kPole) * born * total_annihilation_factor(Order::kNNLO, 0.118, 5, 0), 41500,
      0.025 * 41500);
}

TEST(Matching, ConservesMomentumAndFollowsTheAxialCurrent) {
  const qcd::FittedMatching& u = qcd::unpolarized_matching_fit();
  EXPECT_NEAR(real_moment(u.light, 2) + real_moment(u.heavy_quark, 2) + real_moment(u.gq, 2), 0,
              1e-5);
  EXPECT_NEAR(real_moment(u.heavy_gluon, 2) + real_moment(u.gg, 2), 0, 1e-5);
  const qcd::FittedMatching& p = qcd::polarized_matching_fit();
  EXPECT_NEAR(real_moment(p.light, 1), 0, 1e-5);
  EXPECT_NEAR(real_moment(p.heavy_gluon, 1), 0, 1e-5);
  // The decoupling of a heavy quark's axial current, which does not depend on nf.
  EXPECT_NEAR(real_moment(p.heavy_quark, 1), 3 * kCF, 1e-5);
}

TEST(Fits, HaveTheMomentsOfTheUnfittedKernels) {
  SKIP_WITHOUT_SHARED();
  std::map<std::string, const qcd::FittedKernel*> kernels;
  for (const auto& [name, fit] : {std::pair("P2", &qcd::unpolarized_splitting_fit()),
                                  {"dP2", &qcd::polarized_splitting_fit()},
                                  {"PT2", &qcd::time_like_splitting_fit()}}) {
    const std::string p = name;
    kernels.insert({{p + "_nsp", &fit->plus},
                    {p + "_nsm", &fit->minus},
                    {p + "_nss", &fit->sea},
                    {p + "_ps", &fit->pure_singlet},
                    {p + "_qg", &fit->qg},
                    {p + "_gq", &fit->gq},
                    {p + "_gg", &fit->gg}});
  }
  for (const auto& [name, fit] : {std::pair("A2", &qcd::unpolarized_matching_fit()),
                                  {"dA2", &qcd::polarized_matching_fit()}}) {
    const std::string p = name;
    kernels.insert({{p + "_ns", &fit->light},
                    {p + "_Hq", &fit->heavy_quark},
                    {p + "_Hg", &fit->heavy_gluon},
                    {p + "_gq", &fit->gq},
                    {p + "_gg", &fit->gg}});
  }
  for (const auto& [name, fit] : {std::pair("g1", &qcd::g1_fit()),
                                  {"F2", &qcd::f2_fit()},
                                  {"FL", &qcd::fl_fit()},
                                  {"SIA2", &qcd::annihilation_fit()}}) {
    const std::string p = name;
    kernels.insert(
        {{p + "_ns", &fit->non_singlet}, {p + "_ps", &fit->pure_singlet}, {p + "_g", &fit->gluon}});
  }
  std::map<std::string, std::pair<double, double>> largest;  // The entry and the difference.
  for (const auto& row : testing::read_reference("nnlo_moments.csv")) {
    const Complex expected{row.number("re"), row.number("im")};
    const qcd::ShapeMoments shapes(harmonic_sums({row.number("N_re"), row.number("N_im")}));
    const Complex value =
        shapes(*kernels.at(row.text("kernel")), row.text("nf").empty() ? 0 : row.number("nf"));
    auto& [entry, difference] = largest[row.text("kernel")];
    ASSERT_TRUE(std::isfinite(std::abs(value))) << row.text("kernel");
    entry = std::max(entry, std::abs(expected));
    difference = std::max(difference, std::abs(value - expected));
  }
  EXPECT_EQ(largest.size(), kernels.size());
  double worst = 0;
  for (const auto& [name, sizes] : largest) worst = std::max(worst, sizes.second / sizes.first);
  EXPECT_LT(worst, 1e-5);
  fmt::print("largest difference, relative to a kernel's largest moment: {:.1e}\n", worst);
}

TEST(NnloCoupling, SolvesItsEquationAndStepsAtTheMasses) {
  const Theory theory{.order = Order::kNNLO};
  const Coupling coupling(theory);
  const auto a = [&](double q2) { return coupling.alphas(q2) / (4 * std::numbers::pi); };
  for (const double q2 : {0.8, 5.0, 1e3, 1e6}) {
    const int nf = coupling_flavours(theory, q2);
    const double slope = (a(q2 * std::exp(1e-4)) - a(q2 * std::exp(-1e-4))) / 2e-4;
    const double at = a(q2);
    EXPECT_NEAR(-slope / (at * at), beta0(nf) + at * (beta1(nf) + at * beta2(nf)), 1e-6);
  }
  const double below = a(1.4 * 1.4);
  EXPECT_NEAR(a(1.4 * 1.4 * (1 + 2e-9)) / below, 1 + 14.0 / 3 * below * below, 1e-8);
  const Theory from_below{
      .order = Order::kNNLO, .alphas_value = coupling.alphas(1), .alphas_q2 = 1};
  EXPECT_NEAR(Coupling(from_below).alphas(theory.alphas_q2), theory.alphas_value, 1e-13);
  EXPECT_THROW(coupling.alphas(0.2), NonPerturbativeScale);
}

TEST(NnloEvolution, DownwardsUndoesUpwardsAcrossThresholds) {
  const std::vector<Complex> nodes = {{1.6, 0.2}, {-5, 12}, {-300, 520}};
  const Theory theory{.order = Order::kNNLO};
  FlavourVector up_quark;
  up_quark[kUp] = 1;
  for (const DistributionKind kind : {kPolarized, kUnpolarized, kFragmentation}) {
    for (const double start : {1.2, 1.4 * 1.4}) {
      const auto up = Evolution(theory, kind, nodes, start).evolve(up_quark, 300);
      Evolution down(theory, kind, nodes, 300);
      std::vector<PartonMoments> back(nodes.size());
      for (int parton = -kBottom; parton <= kBottom; ++parton) {
        FlavourVector one;
        one[parton] = 1;
        const auto column = down.evolve(one, start);
        for (std::size_t k = 0; k < nodes.size(); ++k) {
          for (int to = -kTop; to <= kTop; ++to) back[k][to] += column[k][to] * up[k][parton];
        }
      }
      for (const PartonMoments& moments : back) {
        for (int to = -kTop; to <= kTop; ++to)
          EXPECT_LT(std::abs(moments[to] - up_quark[to]), 1e-9);
      }
    }
  }
}

TEST(NnloEvolution, TruncationIsAnErrorOfThirdOrderEvenAtTheFirstMoment) {
  const std::vector<Complex> nodes = {1, {2, 1}};
  FlavourVector up;
  up[kUp] = 1;
  const auto difference = [&](double alphas, double log, std::size_t node, int parton) {
    Theory theory{.order = Order::kNNLO,
                  .alphas_value = alphas,
                  .alphas_q2 = 1,
                  .flavours = FlavourScheme::kFixed3};
    const double q2 = std::exp(log / alphas);  // The same ratio of couplings for any α_s.
    const Complex exact = Evolution(theory, kPolarized, nodes, 1).evolve(up, q2)[node][parton];
    theory.solution = Solution::kTruncated;
    return std::abs(Evolution(theory, kPolarized, nodes, 1).evolve(up, q2)[node][parton] - exact);
  };
  for (const double log : {0.03, 1.0}) {
    for (const std::size_t node : {0, 1}) {
      for (const int parton : {kGluon, kUp, -kUp, kStrange}) {
        EXPECT_NEAR(difference(0.01, log, node, parton) / difference(0.005, log, node, parton), 8,
                    0.4);
      }
    }
  }
}

// [ln³(1-x)/(1-x)]₊ is the most singular term at two loops.
TEST(KernelsInX, RecoverAPlusDistributionFromItsMoments) {
  const Kernel plus{[](std::span<const HarmonicSums> nodes, int, double) {
    std::vector<Complex> moments;
    for (const HarmonicSums& sums : nodes)
      moments.push_back(qcd::ShapeMoments(sums)(qcd::Shape::kPlus, 3));
    return moments;
  }};
  const KernelsInX::Tables tables = KernelsInX().of(CoefficientFunction(plus));
  for (const double s : {2e-8, 1e-4, 0.03, 0.7, 2.0, 9.0, 25.0}) {
    const double rest = -std::expm1(-s);
    const double density = s * (1 - rest) * std::pow(std::log(rest), 3) / rest;
    const double integral = std::pow(std::log(rest), 4) / 4;
    const KernelsInX::Stencil at(s);
    EXPECT_NEAR(at(tables.density), density, 1e-7 * (1 + std::abs(density))) << s;
    EXPECT_NEAR(at(tables.integral), integral, 1e-7 * (1 + integral)) << s;
  }
}

TEST(HeavyQuark, HasNoFirstMomentOfG1AndTendsToTheMasslessCoefficient) {
  for (const double ratio : {3.0, 0.1, 1e-4}) {
    EXPECT_LT(std::abs(moment_of(massive_gluon_coefficient(kG1, ratio), 1)), 1e-8);
  }
  for (const StructureFunction function : {kG1, kF1, kFL}) {
    for (const Complex n : {Complex(2), Complex(-4, 9)}) {
      const Complex limit = moment_of(asymptotic_gluon_coefficient(function, 1e-9), n);
      EXPECT_LT(std::abs(moment_of(massive_gluon_coefficient(function, 1e-9), n) / limit - 1.0),
                1e-6);
    }
  }
}

}  // namespace
}  // namespace mellinfit
