#pragma once

#include <array>
#include <stdexcept>

#include "qcd/theory.h"

namespace mellinfit {

/// A scale at or too near the Landau pole.
class NonPerturbativeScale : public std::domain_error {
 public:
  using std::domain_error::domain_error;
};

/// da/d ln μ² = -β₀ a² - β₁ a³ - β₂ a⁴ with a = α_s/(4π), in MSbar. Herzog et al.,
/// arXiv:1701.01404, eqs. (3.1) to (3.3), by the numbers that EKO gives for them.
constexpr double beta0(int nf) { return 11 - 2.0 * nf / 3; }
constexpr double beta1(int nf) { return 102 - 38.0 * nf / 3; }
constexpr double beta2(int nf) { return 2857.0 / 2 - 5033.0 * nf / 18 + 325.0 * nf * nf / 54; }

/// Whether q2 lies beyond `threshold_q2` by more than a mass's rounding could explain.
constexpr bool is_above(double q2, double threshold_q2) { return q2 > threshold_q2 * (1 + 1e-9); }

/// The flavours in the β function. On a threshold, the lower number holds.
int coupling_flavours(const Theory& theory, double q2);
/// The flavours in the evolution kernels and in sums over charges.
int active_flavours(const Theory& theory, double q2);

/// The exact solution of the equation at the theory's order. It steps at the thresholds at NNLO.
class Coupling {
 public:
  explicit Coupling(const Theory& theory);

  /// Throws NonPerturbativeScale where α_s does not exist or is above kMaximum.
  double alphas(double q2) const;
  /// For a scale that may be a threshold: the value on the side with `nf` flavours.
  double alphas(double q2, int nf) const;

  static constexpr double kMaximum = 3;

 private:
  /// ln(μ²/Λ²) at which the coupling is `alphas`, and its inverse, infinite below the pole.
  double log_scale(double alphas, int nf) const;
  double solve(double q2, int nf) const;
  double curvature(int nf) const;
  double third_loop(int nf) const;
  void match(int from_nf, int to_nf);

  Theory theory_;
  std::array<double, 7> log_lambda2_{};  ///< By number of flavours.
};

}  // namespace mellinfit
