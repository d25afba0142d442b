#include "qcd/evolution/coupling.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

namespace mellinfit {
namespace {

constexpr double kFourPi = 4 * std::numbers::pi;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// At the pole mass, a gains a factor 1 + (14/3) a² with the flavour: Vogt, hep-ph/0408244, eq.
// (2.43), by the number that EKO gives for it.
double step_factor(double alphas) { return 1 + 14.0 / 3 * std::pow(alphas / kFourPi, 2); }

/// The exact inverse, so that α_s does not depend on where its reference value is given.
double below_step(double above) {
  double below = above;
  for (int step = 0; step < 40; ++step) below = above / step_factor(below);
  return below;
}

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
  return alphas(q2, coupling_flavours(theory_, q2));
}

double Coupling::alphas(double q2, int nf) const {
  const double value =
      solve(q2, theory_.order == Order::kNNLO ? nf : coupling_flavours(theory_, q2));
  if (value > 0 && value <= kMaximum) return value;
  throw NonPerturbativeScale(fmt::format(
      "Q2 = {:g} GeV^2 is below or too near the Landau pole (alpha_s would exceed {:g})", q2,
      kMaximum));
}

double Coupling::curvature(int nf) const {
  return theory_.order == Order::kLO ? 0 : beta1(nf) / (beta0(nf) * beta0(nf));
}

double Coupling::third_loop(int nf) const {
  return theory_.order == Order::kNNLO ? beta2(nf) / std::pow(beta0(nf), 3) : 0;
}

// With y = 1/(β₀ a), ln(μ²/Λ²) = ∫ dy y²/(y² + b y + c), which tends to y - b ln y. This defines Λ
// as the GRV98 fit does.
double Coupling::log_scale(double alphas, int nf) const {
  const double y = kFourPi / (beta0(nf) * alphas);
  const double b = curvature(nf);
  const double c = third_loop(nf);
  if (c == 0) return b == 0 ? y : y - b * std::log(y + b);
  const std::complex<double> split = std::sqrt(std::complex<double>(b * b - 4 * c));
  const auto term = [&](std::complex<double> root) { return root * root * std::log(y - root); };
  return y + ((term((split - b) / 2.0) - term((-split - b) / 2.0)) / split).real();
}

double Coupling::solve(double q2, int nf) const {
  const double target = std::log(q2) - log_lambda2_[nf];
  const double b = curvature(nf);
  const double c = third_loop(nf);
  // With six flavours the three-loop coupling has a fixed point in place of a pole.
  if (!(target > log_scale(c < 0 ? kMaximum : kInfinity, nf))) return kInfinity;
  // The equation is convex in y, so Newton's method descends on the root from above.
  double y = 2 * std::abs(target) + 4;
  for (int step = 0; step < 100; ++step) {
    const double change =
        c == 0 ? (y - b * std::log(y + b) - target) * (y + b) / y
               : (log_scale(kFourPi / (beta0(nf) * y), nf) - target) * (1 + (b + c / y) / y);
    y -= change;
    if (!(change > 1e-14 * y)) break;
  }
  return kFourPi / (beta0(nf) * y);
}

void Coupling::match(int from_nf, int to_nf) {
  const double mass = theory_.masses[std::min(from_nf, to_nf) - 3];
  double value = solve(mass * mass, from_nf);
  if (theory_.order == Order::kNNLO) {
    value = to_nf > from_nf ? value * step_factor(value) : below_step(value);
  }
  log_lambda2_[to_nf] =
      std::isfinite(value) ? 2 * std::log(mass) - log_scale(value, to_nf) : kInfinity;
}

}  // namespace mellinfit
