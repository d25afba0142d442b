#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "analysis/card/formulas/power_sum.h"
#include "mellinfit/error.h"

namespace mellinfit {

struct Formula {
  std::string text;
  Place place;
};

/// The meaning of a name that is not a call. `depth` is to be passed on to any formula that the
/// name stands for. Throws AlgebraError if there is no such name.
using NameResolver = std::function<PowerSum(const std::string& name, int depth)>;

/// Throws InputError, showing the spot. `depth` counts the brackets and names around this formula.
PowerSum expand_formula(const Formula& formula, Algebra& algebra, const NameResolver& resolve,
                        int depth = 0);

/// Whether a formula can refer to a parameter or definition of this name.
bool is_plain_name(std::string_view name);

}  // namespace mellinfit
