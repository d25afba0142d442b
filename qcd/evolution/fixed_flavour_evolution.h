#pragma once

#include <array>
#include <span>
#include <vector>

#include "qcd/evolution/singlet_matrix.h"
#include "qcd/mellin/harmonic_sums.h"
#include "qcd/theory.h"

namespace mellinfit {

/// Solves a (β₀ + β₁ a + β₂ a²) dE/da = (γ₀ + γ₁ a + γ₂ a²) E with E(a0) = 1 at each node, for
/// a = α_s/(4π) on one side of a0 and with no threshold between. Terms beyond the order are zero.
class FixedFlavourEvolution {
 public:
  struct Flavours {
    int coupling = 3;
    int kernels = 3;
  };

  FixedFlavourEvolution(const Theory& theory, DistributionKind kind,
                        std::span<const HarmonicSums> nodes, Flavours flavours, double a0);

  /// By node; valid until the next call.
  const std::vector<FlavourOperator>& to(double a);

 private:
  static constexpr int kTaylorTerms = 18;
  using Series = std::array<SingletMatrix, kTaylorTerms>;

  /// A point of the singlet solution. Its power series in a/centre - 1 is good up to `reach`.
  struct Patch {
    double centre = 0;
    double reach = 0;
    std::vector<SingletMatrix> values;  ///< By node.
  };

  void solve_truncated(double a);
  void add_second_order(double a);
  void solve_exactly(double a);
  /// ∫ da a^(k-1) / (β₀ + β₁ a + β₂ a²) from a0, by k.
  std::array<double, 3> non_singlet_weights(double a) const;
  /// Leaves its series in `series_`.
  const Patch& patch_for(double a);
  void add_patch(double centre, std::vector<SingletMatrix> values);
  void expand(std::size_t patch);
  static SingletMatrix sum(const Series& series, double t);

  bool exact_;
  bool three_loops_;
  double beta0_;
  double beta1_;
  double beta2_;
  double a0_;
  std::vector<FlavourOperator> gamma0_;
  std::vector<FlavourOperator> gamma1_;
  std::vector<FlavourOperator> gamma2_;
  std::vector<Patch> patches_;
  std::size_t expanded_ = 0;    ///< The one patch whose series are kept.
  std::vector<Series> series_;  ///< By node.
  double last_a_ = 0;
  std::vector<FlavourOperator> last_;
};

}  // namespace mellinfit
