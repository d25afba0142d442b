#include "grids/generator/subtraction/fks.h"

#include <cmath>
#include <numbers>

#include "qcd/constants.h"

namespace mellinfit {
namespace {

using qcd::kCA;
using qcd::kCF;
using qcd::kTR;

constexpr double kPi2 = std::numbers::pi * std::numbers::pi;

double casimir(PartonType parton) { return parton == PartonType::kQuark ? kCF : kCA; }

/// γ'
double final_state_constant(PartonType parton, int flavours) {
  if (parton == PartonType::kQuark) return (6.5 - 2 * kPi2 / 3) * kCF;
  return (67.0 / 9 - 2 * kPi2 / 3) * kCA - 23.0 / 9 * kTR * flavours;
}

/// Li₂(x) for 0 ≤ x ≤ 1/2
double dilogarithm(double x) {
  double sum = 0;
  double power = x;
  for (double k = 1; power > 1e-17; ++k, power *= x) sum += power / (k * k);
  return sum;
}

/// Li₂(x) + ln x ln(1 - x), which is π²/6 less Li₂(1 - x), for 0 < x ≤ 1.
double reflected_dilogarithm(double x) {
  if (x > 0.5) return kPi2 / 6 - dilogarithm(1 - x);
  return dilogarithm(x) + std::log(x) * std::log1p(-x);
}

/// The soft integral of two massless partons with (1 - cos θ)/2 = `opening`.
double soft_integral(double opening, double log_cut) {
  const double log = log_cut + std::log(opening);
  return log * log / 2 - reflected_dilogarithm(opening);
}

/// The collinear counterterm of an outgoing parton with half of the energy.
double final_state_counterterm(PartonType parton, double mu2, int flavours,
                               const FksParameters& fks) {
  const double log_xi = std::log(fks.xi_cut);
  return final_state_constant(parton, flavours) - 2 * casimir(parton) * log_xi * log_xi -
         std::log(fks.delta_final / (2 * mu2)) * endpoint_constant(parton, flavours, fks.xi_cut);
}

}  // namespace

Splitting splitting(PartonType daughter, PartonType parent, double z) {
  const double rest = 1 - z;
  const bool from_quark = parent == PartonType::kQuark;
  if (daughter == PartonType::kQuark) {
    if (from_quark) return {kCF * (1 + z * z) * SpinPair{1, 1}, -kCF * rest * SpinPair{1, 1}};
    return {kTR * rest * SpinPair{z * z + rest * rest, 2 * z - 1},
            -2 * kTR * rest * SpinPair{z, 1}};
  }
  if (from_quark) {
    return {kCF * rest * SpinPair{(1 + rest * rest) / z, 2 - z}, kCF * SpinPair{-z, 2 * rest}};
  }
  return {2 * kCA * SpinPair{z + rest * rest * (1 / z + z), 1 + rest * (1 - 2 * z)},
          {0, 4 * kCA * rest}};
}

double collinear_constant(PartonType parton, int flavours) {
  return parton == PartonType::kQuark ? 1.5 * kCF : (11 * kCA - 4 * kTR * flavours) / 6;
}

double endpoint_constant(PartonType parton, int flavours, double xi_cut) {
  return collinear_constant(parton, flavours) + 2 * casimir(parton) * std::log(xi_cut);
}

double integrated_counterterms(const std::array<PartonType, 3>& partons, double t, double mu2,
                               int flavours, const FksParameters& fks) {
  const double log_xi = std::log(fks.xi_cut);
  double sum = final_state_counterterm(partons[2], mu2, flavours, fks);

  // With three partons, colour conservation gives -2 T_i·T_j = C_i + C_j - C_k.
  const double all = casimir(partons[0]) + casimir(partons[1]) + casimir(partons[2]);
  const std::array<double, 3> opening_without = {-t, 1 + t, 1};
  for (std::size_t k = 0; k < partons.size(); ++k) {
    sum += (all - 2 * casimir(partons[k])) *
           soft_integral(opening_without[k], 2 * log_xi - std::log(mu2));
  }
  return sum;
}

SpinPair integrated_counterterms(const std::array<PartonType, 2>& outgoing, SpinPair born,
                                 const ColourLinks& links, double t, double mu2, int flavours,
                                 const FksParameters& fks) {
  SpinPair sum;
  for (const PartonType parton : outgoing) {
    sum += final_state_counterterm(parton, mu2, flavours, fks) * born;
  }
  const std::array<double, 3> openings = {1, -t, 1 + t};
  for (std::size_t k = 0; k < links.size(); ++k) {
    sum += -2 * soft_integral(openings[k], std::log(fks.xi_cut * fks.xi_cut / mu2)) * links[k];
  }
  return sum;
}

}  // namespace mellinfit
