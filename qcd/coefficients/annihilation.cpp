#include "qcd/coefficients/annihilation.h"

#include <cmath>
#include <complex>
#include <numbers>

#include "qcd/constants.h"
#include "qcd/evolution/coupling.h"
#include "qcd/flavour.h"

namespace mellinfit {
namespace {

// The Particle Data Group's values, in GeV; sin²θ is that of MSbar at the Z mass.
constexpr double kZPoleMass = 91.1876;
constexpr double kZPoleWidth = 2.4955;
constexpr double kWeakMixing = 0.23121;

}  // namespace

// The squared amplitude at tree level, averaged over the chiralities of the electron and the quark.
double electroweak_charge(int quark, double q2) {
  const std::complex<double> propagator =
      q2 / (kWeakMixing * (1 - kWeakMixing)) /
      std::complex<double>(q2 - kZPoleMass * kZPoleMass, kZPoleMass * kZPoleWidth);
  const double charge = electric_charge(quark);
  double sum = 0;
  for (const double electron : {kWeakMixing - 0.5, kWeakMixing}) {
    for (const double isospin : {std::copysign(0.5, charge), 0.0}) {
      sum += std::norm(electron * (isospin - charge * kWeakMixing) * propagator - charge);
    }
  }
  return sum / 4;
}

// The effective α runs at one loop from 1/128.95 at the Z, with three leptons and five quarks.
double annihilation_unit(double q2) {
  constexpr double kPicobarnGeV2 = 0.3893793721e9;
  constexpr double kPi = std::numbers::pi;
  const double inverse_alpha = 128.95 + 20 / (9 * kPi) * std::log(kZPoleMass * kZPoleMass / q2);
  return 4 * kPi * kPicobarnGeV2 / (inverse_alpha * inverse_alpha * q2);
}

// MSbar, for a vector current; read in APFEL++ 4.8 (GetSIATotalCrossSection). It is the momentum
// sum of the coefficient functions, which a test checks.
double total_annihilation_factor(Order order, double alphas, int nf, double log) {
  const double a = order == Order::kLO ? 0 : alphas / std::numbers::pi;
  const double two_loops =
      365.0 / 24 - 11 * qcd::kZeta3 + nf * (2 * qcd::kZeta3 / 3 - 11.0 / 12) + beta0(nf) * log / 4;
  return 1 + a + (order == Order::kNNLO ? a * a * two_loops : 0);
}

}  // namespace mellinfit
