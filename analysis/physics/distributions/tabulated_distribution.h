#pragma once

#include <memory>

#include "analysis/physics/distributions/distribution.h"

namespace mellinfit::physics {

/// An LHAPDF member. It has no moments on a bent contour, so it is convolved in x space.
std::unique_ptr<Distribution> make_tabulated_distribution(const DistributionSpec& spec);

}  // namespace mellinfit::physics
