#pragma once

#include <vector>

#include "analysis/analysis.h"
#include "client/benchmark/benchmark.h"

namespace mellinfit {

/// How time grows with ten copies of each data set, and time and memory with ten times the batch.
std::vector<Figure> measure_scaling(const Card& card, const Backend& backend,
                                    const BenchmarkOptions& options);

}  // namespace mellinfit
