#include "qcd/evolution/coupling.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace mellinfit {
namespace {

constexpr double kFourPi = 4 * std::numbers::pi;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

}  // namespace

int coupling_flavours(const Theory& theory, double q2) {
  if (theory.flavours == FlavourScheme::kFixed3) return 3;
  if (theory.flavours == FlavourScheme::kFixed4) return 4;
  int nf = 3;
  for (const double mass : theory.masses) nf += is_above(q2, mass * mass) ? 1 : 0;
  return nf;
}

int active_flavours(const Theory& theory, double q2) {
  return theory.flavours == FlavourScheme::kGrv ? 3 : coupling_flavours(theory, q2);
}

Coupling::Coupling(const Theory& theory) : theory_(theory) {
  const int nf = theory.lambda ? std::clamp(theory.lambda_flavours, 3, 6)
                               : coupling_flavours(theory, theory.alphas_q2);
  log_lambda2_[nf] = theory.lambda
                         ? 2 * std::log(*theory.lambda)
                         : std::log(theory.alphas_q2) - log_scale(theory.alphas_value, nf);
  for (int above = nf + 1; above <= 6; ++above) match(above - 1, above);
  for (int below = nf - 1; below >= 3; --below) match(below + 1, below);
}

double Coupling::alphas(double q2) const {
  if (theory_.frozen) {
    if (!theory_.lambda) return theory_.alphas_value;
    q2 = theory_.mu0_squared;
  }
  const double value = solve(q2, coupling_flavours(theory_, q2));
  if (value > 0 && value <= kMaximum) return value;
  throw NonPerturbativeScale(fmt::format(
      "Q2 = {:g} GeV^2 is below or too near the Landau pole (alpha_s would exceed {:g})", q2,
      kMaximum));
}

double Coupling::curvature(int nf) const {
  return theory_.order == Order::kLO ? 0 : beta1(nf) / (beta0(nf) * beta0(nf));
}

// This defines Λ as the GRV98 fit does.
double Coupling::log_scale(double alphas, int nf) const {
  const double y = kFourPi / (beta0(nf) * alphas);
  const double b = curvature(nf);
  return b == 0 ? y : y - b * std::log(y + b);
}

double Coupling::solve(double q2, int nf) const {
  const double target = std::log(q2) - log_lambda2_[nf];
  if (!(target > log_scale(kInfinity, nf))) return kInfinity;
  const double b = curvature(nf);
  // The equation is convex in y, so Newton's method descends on the root from above.
  double y = 2 * std::abs(target) + 4;
  for (int step = 0; step < 100; ++step) {
    const double change = (y - b * std::log(y + b) - target) * (y + b) / y;
    y -= change;
    if (!(change > 1e-14 * y)) break;
  }
  return kFourPi / (beta0(nf) * y);
}

void Coupling::match(int from_nf, int to_nf) {
  const double mass = theory_.masses[std::min(from_nf, to_nf) - 3];
  const double value = solve(mass * mass, from_nf);
  log_lambda2_[to_nf] =
      std::isfinite(value) ? 2 * std::log(mass) - log_scale(value, to_nf) : kInfinity;
}

}  // namespace mellinfit
