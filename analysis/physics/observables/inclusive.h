#pragma once

#include "analysis/physics/distributions/distributions.h"
#include "analysis/physics/observables/perturbative_series.h"
#include "qcd/coefficients/structure_functions.h"

namespace mellinfit::physics {

/// γ² = 4 M² x²/Q²
double gamma_squared(const Point& point);

/// The structure functions of one point of DIS. Each call gives a combination of two.
class InclusiveFunctions {
 public:
  enum class Content {
    kFull,      ///< With the corrections that the card asks for.
    kCharm,     ///< The terms in e_c² alone, without higher twist.
    kMassless,  ///< Without target mass, higher twist or the charm quark's mass, as SIDIS is.
  };

  InclusiveFunctions(const Point& point, Content content, Distributions& distributions,
                     const Card& card);

  /// For the samples that polarized() or unpolarized() will take.
  void announce(DistributionKind kind) const;

  LinearForm polarized(Target target, double g1_weight, double g2_weight) const;
  LinearForm unpolarized(Target target, double f1_weight, double fl_weight) const;

  /// F₂ = (2x F₁ + F_L)/r², where r² is 1 + γ² with the target's mass, and 1 without.
  double r_squared() const { return 1 + gamma2_; }

 private:
  struct Coefficients;

  Coefficients coefficients(StructureFunction function, const Particle& target) const;
  void add_charm_mass(StructureFunction function, const Particle& target, int nf,
                      Coefficients& sum) const;
  double charm_mass_ratio(DistributionKind kind) const;
  LinearForm take(const Particle& target, const Coefficients& coefficients, Sample sample) const;

  Content content_;
  Distributions& distributions_;
  Scales scales_;
  bool massive_charm_;
  bool higher_twist_;
  double x_;
  double gamma2_;  ///< 0 without the target's mass.
  double xi_;      ///< Nachtmann's variable.
};

}  // namespace mellinfit::physics
