#pragma once

#include "analysis/card/formulas/expression.h"
#include "analysis/physics/mellin_model.h"
#include "kernels/plan.h"

namespace mellinfit {

/// Completes a plan that has its parameter count and its likelihood, whose points take the model's
/// predictions from `first` on.
Plan plan_predictions(Plan likelihood, Expressions expressions, const MellinModel& model,
                      std::size_t first = 0);

/// The same form over input channels alone, each at most once and in ascending order.
LinearForm fold_evolution(const LinearForm& form, const MellinModel& model);

}  // namespace mellinfit
