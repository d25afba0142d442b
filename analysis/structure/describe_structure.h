#pragma once

#include "analysis/physics/mellin_model.h"
#include "mellinfit/fit_structure.h"

namespace mellinfit {

/// The limits of the exponents, and coordinates in which most parameters are linear.
FitStructure describe_structure(const Card& card, const MellinModel& model,
                                const AnalysisLimits& limits);

}  // namespace mellinfit
