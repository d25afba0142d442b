#pragma once

#include <vector>

#include "analysis/data/model/dataset.h"
#include "base/analysis_limits.h"

namespace mellinfit {

/// Adds a warning to each data set that looks like another form of an earlier one: most points of
/// either have a partner in the other, on the same target and hadron, at nearly the same x and with
/// nearly the same Q² or the same value. Names play no part, so it works across formats.
void warn_of_overlaps(std::vector<Dataset>& datasets, const AnalysisLimits& limits);

}  // namespace mellinfit
