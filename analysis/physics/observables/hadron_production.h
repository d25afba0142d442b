#pragma once

#include "analysis/physics/distributions/distributions.h"

// Observables with a fragmentation function. Each is a density at the point's z, or an integral
// over its range of z.
namespace mellinfit::physics {

void announce_z(const Point& point, Distributions& distributions);

/// Factors on g₁ʰ, or else on F₁ʰ and F_Lʰ.
struct SidisWeights {
  double g1 = 0;
  double f1 = 0;
  double fl = 0;
};
Quantity semi_inclusive(const SidisWeights& weights, const Point& point,
                        Distributions& distributions, ModelDraft& draft);

/// e⁺e⁻ → hadrons through the point's flavours, in pb.
struct Annihilation {
  LinearForm single_hadron;
  double total = 0;
};
Annihilation annihilation(const Point& point, Distributions& distributions, const Card& card);

}  // namespace mellinfit::physics
