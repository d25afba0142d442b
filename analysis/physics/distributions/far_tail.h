#pragma once

#include "analysis/physics/distributions/contour_choice.h"

namespace mellinfit::physics {

/// The error of a contour for free inputs is a fraction of each one's peak, so far down the tail a
/// ratio has none of its digits. This notes the rows for which that is so at the starting values.
void note_ratios_in_far_tail(const InversionTask& task, const Contour& contour, ModelDraft& draft);

}  // namespace mellinfit::physics
