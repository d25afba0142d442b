#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mellinfit/analysis.h"

namespace mellinfit {

/// Loads the card with a composed table in place of its data; `name` stands for it in messages.
using TableLoader =
    std::function<std::shared_ptr<Analysis>(const std::string& name, const std::string& csv)>;

std::vector<double> card_values(const AnalysisInfo& info);
std::vector<std::string> parameter_names(const AnalysisInfo& info);

/// The index of a free parameter. Throws InputError, at `place`, for any other name.
std::size_t find_parameter(const AnalysisInfo& info, std::string_view name,
                           const std::string& place);

/// Throws InputError, at `place`, if there is no χ² to compute.
void require_data(const AnalysisInfo& info, const std::string& place);

/// Evaluates sets that must all succeed. Throws InputError, which names them as `what`, if not.
Evaluation evaluate_or_throw(const Analysis& analysis, std::size_t sets,
                             std::span<const double> parameters, Outputs outputs,
                             std::string_view what);

}  // namespace mellinfit
