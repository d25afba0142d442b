#pragma once

#include <span>

#include "analysis/card/card.h"
#include "base/matrix.h"
#include "base/random.h"
#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// Crowds towards both ends, where an approximation is at its worst, and often is one of them.
double sample_interval(Random& random, double min, double max);

/// Parameter sets as rows: the start, some near it, and most across the bounds. An open side
/// reaches the parameter's own size from the start, and a bounded one at most a hundred times that.
Matrix sample_parameters(std::span<const Parameter> parameters, std::size_t sets, Random& random);

/// The same, but a network's weights are as large as training makes them.
Matrix sample_trained(const Card& card, std::size_t sets, Random& random);

/// Whether that row of the samples is the start or near it.
inline bool is_near_start(std::size_t set) { return set == 0 || set % 4 == 1; }

}  // namespace mellinfit
