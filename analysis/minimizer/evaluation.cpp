#include "analysis/minimizer/evaluation.h"

#include <fmt/core.h>

#include "base/text.h"
#include "mellinfit/error.h"

namespace mellinfit {

std::vector<double> card_values(const AnalysisInfo& info) {
  std::vector<double> values;
  values.reserve(info.parameters.size());
  for (const Parameter& parameter : info.parameters) values.push_back(parameter.value);
  return values;
}

std::vector<std::string> parameter_names(const AnalysisInfo& info) {
  std::vector<std::string> names;
  names.reserve(info.parameters.size());
  for (const Parameter& parameter : info.parameters) names.push_back(parameter.name);
  return names;
}

std::size_t find_parameter(const AnalysisInfo& info, std::string_view name,
                           const std::string& place) {
  for (std::size_t i = 0; i < info.parameters.size(); ++i) {
    if (info.parameters[i].name == name) return i;
  }
  for (const Parameter& fixed : info.fixed_parameters) {
    if (fixed.name == name) {
      throw InputError({place}, fmt::format("the parameter '{}' is fixed", name),
                       "free it, or change its value, in the card");
    }
  }
  throw InputError({place}, fmt::format("the card has no parameter '{}'", name),
                   info.parameters.empty() ? "add it to the card's `parameters`"
                                           : suggest(name, parameter_names(info)));
}

void require_data(const AnalysisInfo& info, const std::string& place) {
  if (info.has_data && info.residuals > 0) return;
  throw InputError({place}, "there are no data to compare with",
                   "list data sets under `data`, with a value and an error for every point, and "
                   "check that the cuts leave some");
}

Evaluation evaluate_or_throw(const Analysis& analysis, std::size_t sets,
                             std::span<const double> parameters, Outputs outputs,
                             std::string_view what) {
  Evaluation result = analysis.evaluate(sets, parameters, outputs, {});
  for (const SetStatus status : result.status) {
    if (status != SetStatus::kOk) {
      throw InputError(fmt::format("{} cannot be evaluated: {}", what, describe(status)));
    }
  }
  return result;
}

}  // namespace mellinfit
