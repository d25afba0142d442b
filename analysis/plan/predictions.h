#pragma once

#include "analysis/card/formulas/expression.h"
#include "analysis/physics/mellin_model.h"
#include "kernels/plan.h"

namespace mellinfit {

/// Completes a plan that has its parameter count and its likelihood, one point for each prediction.
Plan plan_predictions(Plan likelihood, Expressions expressions, const MellinModel& model);

/// The same form over input channels alone, each at most once and in ascending order.
LinearForm fold_evolution(const LinearForm& form, const MellinModel& model);

}  // namespace mellinfit
