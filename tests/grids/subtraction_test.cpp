#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "grids/generator/integration/sampling.h"
#include "grids/generator/photon/photon_process.h"
#include "grids/generator/subtraction/born_terms.h"
#include "qcd/coefficients/structure_functions.h"
#include "qcd/constants.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {
namespace {

using qcd::kCA;
using qcd::kCF;
using std::numbers::pi;

constexpr PartonType kQuark = PartonType::kQuark;
constexpr PartonType kGlue = PartonType::kGluon;
constexpr int kFlavours = 4;
// Half way between the two planes of a gluon's linear polarization, whose terms cancel there.
constexpr double kNeutralAzimuth = pi / 4;

class Subtraction : public ::testing::Test {
 protected:
  std::vector<SpinPair> zeros() const {
    return std::vector<SpinPair>(flavours.luminosities.size());
  }

  /// The sum and the difference of the spins are the two helicity configurations.
  void expect_limit(const Invariants& s, const std::vector<SpinPair>& limit) const {
    auto real = zeros();
    process->real(s, real);
    double size = 0;
    for (const SpinPair value : limit) size = std::max(size, value.unpolarized);
    ASSERT_GT(size, 0);
    for (std::size_t l = 0; l < real.size(); ++l) {
      for (const double sign : {1, -1}) {
        EXPECT_NEAR(real[l].unpolarized + sign * real[l].polarized,
                    limit[l].unpolarized + sign * limit[l].polarized, 1e-6 * size)
            << "luminosity " << l << ", helicity product " << sign;
      }
    }
  }

  std::unique_ptr<PartonicProcess> process = make_photon_process(kFlavours, 1 / 137.0, {});
  const ProcessFlavours& flavours = process->flavours();
};

SpinPair kernel(PartonType daughter, PartonType parent, double z) {
  return 1 / (1 - z) * splitting(daughter, parent, z).damped;
}

TEST_F(Subtraction, EmissionsConserveMomentum) {
  for (const Sector sector : {Sector::kInitial, Sector::kFinal}) {
    const Invariants s = make_emission(sector, {0.7, 0.45, {0.6, 1.4}, 2.1}).s;
    for (const auto& row : s) EXPECT_NEAR(row[0] + row[1] + row[2] + row[3] + row[4], 0, 1e-14);
  }
}

TEST_F(Subtraction, RealTendsToEikonalsTimesBorn) {
  const Invariants s = make_emission(Sector::kInitial, {0.4, 1e-10, {0.7, 1.3}, 1.9}).s;
  auto limit = zeros();
  constexpr std::array kLegs = {0, 1, 4};
  for (std::size_t b = 0; b < flavours.borns.size(); ++b) {
    const auto& [luminosity, partons, tagged] = flavours.borns[b];
    const auto casimir = [&](int k) { return partons[k % 3] == kQuark ? kCF : kCA; };
    for (int k = 0; k < 3; ++k) {
      const int i = kLegs[(k + 1) % 3];
      const int j = kLegs[(k + 2) % 3];
      limit[luminosity] += 8 * pi * (casimir(k + 1) + casimir(k + 2) - casimir(k)) * s[i][j] /
                           (s[i][3] * s[j][3]) * process->born(b, s[0][2], s[1][2]);
    }
  }
  expect_limit(s, limit);
}

TEST_F(Subtraction, RealTendsToKernelsTimesBornAlongEachBeam) {
  for (const int beam : {0, 1}) {
    for (const double z : {0.15, 0.8}) {
      const PolarAngle y = beam == 0 ? PolarAngle{1e-18, 2} : PolarAngle{2, 1e-18};
      const Invariants s = make_emission(Sector::kInitial, {-0.3, 1 - z, y, kNeutralAzimuth}).s;
      const double t = beam == 0 ? s[0][2] : -1 - s[1][2];
      auto limit = zeros();
      for (const CollinearFeed& feed : flavours.feeds) {
        if (feed.beam != beam) continue;
        const auto [born, mirrored] = feed.into;
        const PartonType daughter = flavours.borns[born].partons[mirrored ? 1 - beam : beam];
        limit[feed.luminosity] +=
            -8 * pi * feed.factor / (z * s[beam][3]) * kernel(daughter, feed.parent, z) *
            (mirrored ? process->born(born, -1 - t, t) : process->born(born, t, -1 - t));
      }
      expect_limit(s, limit);
    }
  }
}

TEST_F(Subtraction, RealTendsToUnpolarizedKernelsTimesBornAlongTheRecoil) {
  for (const double z : {0.2, 0.65}) {
    const Invariants s = make_emission(Sector::kFinal, {0.5, z, {1e-18, 2}, kNeutralAzimuth}).s;
    auto limit = zeros();
    for (std::size_t b = 0; b < flavours.borns.size(); ++b) {
      const PartonType recoil = flavours.borns[b].partons[2];
      const double quarks = recoil == kGlue ? 2 * kFlavours : 1;
      const SpinPair sum = kernel(kGlue, recoil, z) + quarks * kernel(kQuark, recoil, z);
      limit[flavours.borns[b].luminosity] +=
          8 * pi / s[3][4] * sum.unpolarized * process->born(b, s[0][2], s[1][2]);
    }
    expect_limit(s, limit);
  }
}

/// The annihilation of a quark line into the photon and anything, with its own collinear terms.
class NonSinglet : public PartonicProcess {
 public:
  explicit NonSinglet(const PartonicProcess& photon) : photon_(photon) {}

  const ProcessFlavours& flavours() const override { return flavours_; }
  SpinPair born(std::size_t, double t, double u) const override { return photon_.born(1, t, u); }
  SpinPair loop(std::size_t, double t, double u, double mu_r2) const override {
    return photon_.loop(1, t, u, mu_r2);
  }
  void real(const Invariants& s, std::span<SpinPair> squares) const override {
    const photon::TreeAmplitudes tree(s);
    const auto new_pair = tree.four_quarks(0, 1, 3, 4);
    squares[0] = 32 * 64 * pi * pi * pi / (137 * 36) *
                 (tree.two_quarks(0, 1, 3, 4) + 2 * kFlavours * new_pair.first);
  }
  bool accepts(const Invariants& s) const override { return photon_.accepts(s); }

 private:
  const PartonicProcess& photon_;
  ProcessFlavours flavours_{.active_flavours = kFlavours,
                            .channels = {"qqbar"},
                            .luminosities = {Luminosity{}},
                            .borns = {{0, {kQuark, kQuark, kGlue}}},
                            .feeds = {{0, 0, kQuark}, {0, 1, kQuark}}};
};

/// Weights both spins with one smooth function, as equal densities would.
struct EqualDensities : PointSink {
  std::array<SpinPair, kLayerCount> sums;

  void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) override {
    sums.at(layer) += std::pow((point.a - 0.05) * (point.b - 0.05), 3) * weights[0];
  }
};

TEST_F(Subtraction, AnnihilationConservesHelicityAtNlo) {
  const NonSinglet annihilation(*process);
  const PartonicRegion region{0.05, 0.05};
  EqualDensities sink;
  add_born_terms(annihilation, region, true, {}, {32, 16}, sink);
  Random random(1);
  const ScrambledSobol points(random);
  for (const Sector sector : kSectors) {
    RealEmission real(annihilation, region, sector, {});
    for (std::uint32_t i = 0; i < 1024; ++i) real.add(points[i], 1.0 / 1024, sink);
  }
  for (const SpinPair sum : sink.sums) EXPECT_NEAR(sum.polarized / sum.unpolarized, -1, 1e-10);
}

TEST_F(Subtraction, LoopAndCountertermsDependOnTheScaleAsTheCouplingAndDensitiesDo) {
  const FksParameters fks{0.3, 0.5, 0.7};
  const double t = -0.27;
  for (std::size_t b = 0; b < flavours.borns.size(); ++b) {
    const auto& partons = flavours.borns[b].partons;
    const SpinPair born = process->born(b, t, -1 - t);
    const auto sum = [&](double mu2) {
      return process->loop(b, t, -1 - t, mu2) +
             integrated_counterterms(partons, t, mu2, kFlavours, fks) * born;
    };
    const double slope = (33 - 2 * kFlavours) / 6.0 -
                         endpoint_constant(partons[0], kFlavours, fks.xi_cut) -
                         endpoint_constant(partons[1], kFlavours, fks.xi_cut);
    const SpinPair step = sum(0.2 * std::exp(3)) - sum(0.2);
    EXPECT_NEAR(step.unpolarized / born.unpolarized, 3 * slope, 1e-11);
    EXPECT_NEAR(step.polarized / born.polarized, 3 * slope, 1e-11);
  }
}

/// ∫₀¹ dz (z^(n-1) - 1) f(z), in which the terms at z = 1 drop out.
template <typename Function>
double moment_difference(double n, Function function) {
  const QuadratureRule rule = gauss_legendre(200, 0, 1);
  double sum = 0;
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    const double r = rule.nodes[i];
    const double z = r * r * (3 - 2 * r);
    sum += rule.weights[i] * 6 * r * (1 - r) * (std::pow(z, n - 1) - 1) * function(z);
  }
  return sum;
}

// A coefficient function is P ln((1-z)/z) - P' plus what the four-dimensional real emission leaves.
TEST(EpsilonKernels, RebuildTheCoefficientFunctionsOfG1) {
  const auto collinear = [](PartonType parent, double z) {
    return kernel(kQuark, parent, z).polarized * std::log((1 - z) / z) -
           splitting(kQuark, parent, z).epsilon.polarized;
  };
  const auto quark = [&](double z) {
    return collinear(kQuark, z) + kCF * (1 + 2 * z - 1.5 / (1 - z));
  };
  const auto gluon = [&](double z) {
    return collinear(kGlue, z) - kernel(kQuark, kGlue, z).polarized;
  };
  const DisCoefficients g1 = dis_coefficients(StructureFunction::kG1);
  for (const double n : {2.0, 3.5, 8.0}) {
    const auto moments = CoefficientFunction::basis_moments(harmonic_sums(n));
    // The first moments are -3 CF/2, of the Bjorken sum rule, and zero.
    EXPECT_NEAR(moment_difference(n, quark) - 1.5 * kCF, g1.quark(moments).real(), 1e-6);
    EXPECT_NEAR(moment_difference(n, gluon), g1.gluon(moments).real(), 1e-6);
  }
}

// The one-loop helicity TMD matching of APFEL++ 4.8 (C1..pdfg1), in units of αs/4π, is -2 ΔP', and
// counts quark and antiquark in q ← g.
TEST(EpsilonKernels, MatchTheHelicityTmdMatching) {
  const double z = 0.3;
  const auto matching = [&](PartonType daughter, PartonType parent) {
    return -2 * splitting(daughter, parent, z).epsilon.polarized / (1 - z);
  };
  EXPECT_NEAR(matching(kQuark, kQuark), 2 * kCF, 1e-14);
  EXPECT_NEAR(2 * matching(kQuark, kGlue), 8 * qcd::kTR, 1e-14);
  EXPECT_NEAR(matching(kGlue, kQuark), -4 * kCF, 1e-14);
  EXPECT_NEAR(matching(kGlue, kGlue), -8 * kCA, 1e-14);
}

TEST(Sampling, IntegratesASmoothFunctionFarBetterThanRandomPoints) {
  Random random(7);
  ImportanceMap map;
  const auto peaked = [](const UnitPoint& u) {
    return 120 * u[0] * u[1] * u[1] * std::pow(u[2], 3) * std::pow(1 - u[3], 4);
  };
  double mean = 0;
  for (int round = 0; round < 4; ++round) {
    const ScrambledSobol points(random);
    mean = 0;
    for (std::uint32_t i = 0; i < 1 << 14; ++i) {
      const auto [point, weight] = map(points[i]);
      map.learn(points[i], std::pow(weight * peaked(point), 2));
      mean += weight * peaked(point) / (1 << 14);
    }
    map.adapt();
  }
  EXPECT_NEAR(mean, 1, 5e-4);  // Uniform random points would scatter by 3%.
}

}  // namespace
}  // namespace mellinfit
