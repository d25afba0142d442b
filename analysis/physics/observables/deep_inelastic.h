#pragma once

#include "analysis/physics/distributions/distributions.h"
#include "qcd/coefficients/structure_functions.h"

namespace mellinfit::physics {

/// g₁, F₁ or F_L of the point's target at its x and Q², with all scales equal to Q.
Quantity inclusive(StructureFunction function, const Point& point, Distributions& distributions);

/// The same for the point's hadron, at its z or integrated over its range of z.
Quantity semi_inclusive(StructureFunction function, const Point& point,
                        Distributions& distributions);

}  // namespace mellinfit::physics
