#pragma once

#include "analysis/analysis.h"

namespace mellinfit::testing {

/// Several hundred points, in data sets with each way of combining correlated errors, and more
/// parameters than a tile has lanes. Compiled once.
const CompiledAnalysis& long_analysis();

}  // namespace mellinfit::testing
