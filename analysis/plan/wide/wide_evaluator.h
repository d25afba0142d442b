#pragma once

#include <memory>
#include <vector>

#include "analysis/plan/wide/wide_group.h"
#include "kernels/backend.h"

namespace mellinfit {

/// Finishes on the host what `rest` computes for a plan from which these groups were taken.
std::unique_ptr<Evaluator> with_wide_groups(std::unique_ptr<Evaluator> rest, const Plan& plan,
                                            std::shared_ptr<const std::vector<WideGroup>> groups);

}  // namespace mellinfit
