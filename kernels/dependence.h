#pragma once

#include <span>
#include <vector>

#include "kernels/plan.h"

namespace mellinfit {

/// What a parameter moves. Most move one input, so most of a Jacobian's contraction would multiply
/// zeros.
struct Dependence {
  std::vector<bool> formulas;
  std::vector<bool> channels;
};

/// By parameter.
std::vector<Dependence> find_dependences(const Plan& plan);

/// Of several parameters together.
Dependence join(std::span<const Dependence> dependences);

/// The rows of the moments that are moved, ascending and with neighbours merged.
std::vector<plan::Range> moved_rows(const Plan& plan, const Dependence& dependence);

/// By staircase: whether any of its coordinates has a weight on those rows.
std::vector<bool> moved_staircases(const Plan& plan, std::span<const plan::Range> rows);

}  // namespace mellinfit
