#include "client/inference/errors/limits.h"

#include <algorithm>

namespace mellinfit {

std::vector<ReachedLimit> reached_limits(const FitSpace& space,
                                         std::span<const double> parameters) {
  const ProgramSlopes powers = slopes_of(space.structure().powers, parameters);
  std::vector<ReachedLimit> reached;
  for (std::size_t k = 0; k < powers.outputs.size(); ++k) {
    const FitStructure::Power& limits = space.structure().limits[k];
    const bool compound = std::ranges::count(space.compound_powers(), k) > 0;
    // A step follows the tangent of a curved limit, and so ends a little inside it.
    const double margin = compound ? 1e-5 : 1e-9;
    const bool upper = powers.outputs[k] >= limits.max - margin;
    if (!upper && powers.outputs[k] > limits.min + margin) continue;
    const std::span<const double> slopes = powers.slopes.row(k);
    reached.push_back({limits.name,
                       (upper ? limits.max : limits.min) + limits.offset,
                       upper,
                       compound,
                       {slopes.begin(), slopes.end()}});
  }
  return reached;
}

std::vector<std::string> resting_parameters(const AnalysisInfo& info, const ReachedLimit& limit) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < limit.slopes.size(); ++i) {
    if (limit.slopes[i] != 0) names.push_back(info.parameters[i].name);
  }
  return names;
}

}  // namespace mellinfit
