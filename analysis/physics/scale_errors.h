#pragma once

#include <vector>

#include "analysis/card/card.h"

namespace mellinfit {

/// The prediction for each point, at the parameters' starting values. None may be a prior.
std::vector<double> predict_at_start(const Card& card, const AnalysisLimits& limits);

/// The card with the covariance of missing higher orders, as additive errors that its data sets
/// share. They come from seven choices of scales, at the parameters' starting values.
Card with_scale_errors(const Card& card, const AnalysisLimits& limits);

}  // namespace mellinfit
