#pragma once

#include <map>
#include <memory>
#include <string>

#include "analysis/physics/distributions/formula_distribution.h"

namespace mellinfit::physics {

/// A particle whose partons are a mixture of a distribution's own and of their mirror images: under
/// isospin for a target, under charge conjugation for a produced hadron.
struct Particle {
  Distribution& distribution;
  FlavourVector (*mirror)(FlavourVector);
  double own = 1;
  double mirrored = 0;

  /// The same combination of partons, in terms of the distribution's.
  FlavourVector partons(const FlavourVector& wanted) const;
};

/// All distributions of a card. Every sample must be announced in `demand` before the first
/// particle is asked for.
class Distributions {
 public:
  explicit Distributions(ModelDraft& draft) : draft_(draft) {}

  Demand& demand(DistributionKind kind) { return demands_[kind]; }
  Demand& higher_twist_demand() { return higher_twist_demand_; }

  /// These throw PointError if the card lacks the distribution.
  Particle target(DistributionKind kind, Target target = Target::kProton);
  /// A name that ends in "+-" is the sum of both charges.
  Particle hadron(const std::string& name);
  /// In GeV. It may be asked for while samples are announced.
  double charm_mass(DistributionKind kind) const;

  /// Card::higher_twist, which must exist, with the nuclear weights of a polarized target.
  Particle higher_twist(Target target);

 private:
  const DistributionSpec& nucleon(DistributionKind kind) const;
  Distribution& get(const DistributionSpec& spec);

  ModelDraft& draft_;
  std::map<DistributionKind, Demand> demands_;
  Demand higher_twist_demand_;
  std::map<const DistributionSpec*, std::unique_ptr<Distribution>> made_;
};

}  // namespace mellinfit::physics
