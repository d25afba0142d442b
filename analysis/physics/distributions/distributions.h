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

  /// Both throw PointError if the card lacks the distribution.
  Particle target(DistributionKind kind, Target target = Target::kProton);
  Particle hadron(const std::string& name);

 private:
  Distribution& get(const DistributionSpec& spec);

  ModelDraft& draft_;
  std::map<DistributionKind, Demand> demands_;
  std::map<const DistributionSpec*, std::unique_ptr<Distribution>> made_;
};

}  // namespace mellinfit::physics
