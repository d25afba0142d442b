#pragma once

#include <vector>

#include "analysis/card/formulas/expression.h"
#include "analysis/physics/mellin_model.h"
#include "kernels/plan.h"

namespace mellinfit {

/// Adds the formulas, checks, shapes and nodes of the input channels, and returns each channel's
/// nodes. One that is not `used` gets none, but its formulas are still checked.
std::vector<plan::Range> plan_input_moments(Expressions expressions,
                                            const std::vector<InputChannel>& inputs,
                                            const std::vector<bool>& used, Plan& result);

}  // namespace mellinfit
