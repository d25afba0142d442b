#pragma once

#include <memory>
#include <span>

#include "analysis/physics/mellin_model.h"
#include "kernels/plan.h"

namespace mellinfit {

/// A compressed plan in which long sums of products have become quadratics, wherever that is
/// cheaper and stays within a small share of the tolerance of compress.h; or the same plan.
/// `inputs` are those of its model.
///
/// Each bin of a grid is a sum of some 40 squares of forms in all moments. But in each flavour
/// sector all bins see the same one to three dozen combinations of them, with falling weight, and
/// in those most entries are negligible.
std::shared_ptr<const Plan> share_coordinates(std::shared_ptr<const Plan> plan,
                                              std::span<const InputChannel> inputs,
                                              const Card& card,
                                              std::span<const double> error_scales);

}  // namespace mellinfit
