#pragma once

#include "analysis/physics/distributions/distributions.h"

// The observables of DIS, SIDIS and e⁺e⁻, as combinations and ratios of structure functions.
namespace mellinfit::physics {

bool is_deep_inelastic(Observable observable);

void announce_deep_inelastic(const Point& point, Distributions& distributions, const Card& card);

/// A ratio always comes with its denominator, even if that is a constant.
Prediction predict_deep_inelastic(const Point& point, Distributions& distributions,
                                  ModelDraft& draft);

}  // namespace mellinfit::physics
