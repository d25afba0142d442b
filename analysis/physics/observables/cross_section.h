#pragma once

#include "analysis/physics/distributions/distributions.h"

namespace mellinfit::physics {

enum class Spins { kNone, kSingle, kDouble, kMostInGrid };

/// Announces the samples that `cross_section` will take.
void announce_cross_section(Spins spins, const Point& point, const Card& card,
                            Distributions& distributions);

/// The point's bin and channel of its grid, with the card's α_s, order and scale factors.
Quantity cross_section(Spins spins, const Point& point, Distributions& distributions,
                       ModelDraft& draft);

}  // namespace mellinfit::physics
