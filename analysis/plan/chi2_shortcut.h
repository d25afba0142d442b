#pragma once

#include <memory>

#include "base/analysis_limits.h"
#include "kernels/plan.h"

namespace mellinfit {

/// A cheaper plan for the total χ² alone, of unshifted data; null if it would gain little.
///
/// Where residuals are linear in the moments m, r = A m + b, only |r| is needed, and the triangular
/// factor of (A | b) = Q R gives that exactly, with no more rows than there are moments. A
/// normalization is a multiple of the predictions in any basis, so its points are rotated likewise.
std::shared_ptr<Plan> shortcut_to_chi2(const Plan& original, const AnalysisLimits& limits);

}  // namespace mellinfit
