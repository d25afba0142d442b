#include "client/inference/studies/study.h"

#include <fmt/core.h>

#include <cmath>

#include "mellinfit/error.h"

namespace mellinfit {

std::vector<std::string> run_columns(const std::string& number,
                                     const std::vector<std::string>& figures,
                                     const std::vector<std::string>& parameters) {
  std::vector<std::string> columns = {number, "status", "chi2"};
  columns.insert(columns.end(), figures.begin(), figures.end());
  columns.insert(columns.end(), parameters.begin(), parameters.end());
  return columns;
}

double ScanAxis::value(std::uint64_t step) const {
  return std::lerp(range->low, range->high, steps > 1 ? step / (steps - 1.0) : 0.5);
}

std::string ScanAxis::text() const {
  return range ? fmt::format("{}:{}:{}", range->low, range->high, steps) : std::to_string(steps);
}

std::uint64_t describe_axes(const AnalysisInfo& info, const std::vector<ScanAxis>& axes,
                            Study& study) {
  constexpr double kMaxPoints = 1e15;
  std::string& names = study.settings["parameters"];
  std::string& ranges = study.settings["axes"];
  std::vector<bool> seen(info.parameters.size());
  double points = 1;
  for (const ScanAxis& axis : axes) {
    const Parameter& parameter = info.parameters[axis.parameter];
    if (seen[axis.parameter]) {
      throw InputError({parameter.name}, "this parameter is scanned twice", "name it once");
    }
    seen[axis.parameter] = true;
    if (axis.range && (axis.range->low < parameter.min || axis.range->high > parameter.max)) {
      throw InputError({parameter.name},
                       fmt::format("the range {} to {} leaves the bounds {} to {}", axis.range->low,
                                   axis.range->high, parameter.min, parameter.max),
                       "narrow the range, or widen the bounds in the card");
    }
    const char* comma = names.empty() ? "" : ",";
    names += comma + parameter.name;
    ranges += comma + axis.text();
    points *= axis.steps;
  }
  if (points > kMaxPoints) {
    throw LimitError({"scan"}, fmt::format("the grid has {:.3g} points", points),
                     "take fewer steps, or a quasi-random sample");
  }
  return static_cast<std::uint64_t>(points);
}

void place_on_grid(const std::vector<ScanAxis>& axes, std::uint64_t index,
                   std::span<double> parameters) {
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    parameters[axis->parameter] = axis->value(index % axis->steps);
    index /= axis->steps;
  }
}

}  // namespace mellinfit
