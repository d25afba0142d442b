#pragma once

#include "analysis/minimizer/separable/reduced_model.h"

namespace mellinfit {

/// A sea that is part of several formulas acts exactly as a sum of other families, and can cancel
/// against them. Fitted apart, their errors would be left over, and a search would fit the data
/// with those. So this gives such a family the others' nodes and responses in place of its own.
void relate_families(ReducedModel& model);

}  // namespace mellinfit
