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

/// da/d ln μ² = -β₀ a² - β₁ a³ with a = α_s/(4π).
constexpr double beta0(int nf) { return 11 - 2.0 * nf / 3; }
constexpr double beta1(int nf) { return 102 - 38.0 * nf / 3; }

/// Whether q2 lies beyond `threshold_q2` by more than a mass's rounding could explain.
constexpr bool is_above(double q2, double threshold_q2) { return q2 > threshold_q2 * (1 + 1e-9); }

/// The flavours in the β function. On a threshold, the lower number holds.
int coupling_flavours(const Theory& theory, double q2);
/// The flavours in the evolution kernels and in sums over charges.
int active_flavours(const Theory& theory, double q2);

/// The exact solution of the one- or two-loop equation, continuous at the thresholds.
class Coupling {
 public:
  explicit Coupling(const Theory& theory);

  /// Throws NonPerturbativeScale where α_s does not exist or is above kMaximum.
  double alphas(double q2) const;

  static constexpr double kMaximum = 3;

 private:
  /// ln(μ²/Λ²) at which the coupling is `alphas`, and its inverse, infinite below the pole.
  double log_scale(double alphas, int nf) const;
  double solve(double q2, int nf) const;
  double curvature(int nf) const;
  void match(int from_nf, int to_nf);

  Theory theory_;
  std::array<double, 7> log_lambda2_{};  ///< By number of flavours.
};

}  // namespace mellinfit
