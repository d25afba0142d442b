#include "analysis/plan/parameter_samples.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/card/sampling/refinement.h"

namespace mellinfit {

double sample_interval(Random& random, double min, double max) {
  const double position = 0.5 + 0.51 * std::cos(std::numbers::pi * random.uniform());
  return std::lerp(min, max, std::clamp(position, 0.0, 1.0));
}

Matrix sample_parameters(std::span<const Parameter> parameters, std::size_t sets, Random& random) {
  Matrix samples(sets, parameters.size());
  for (std::size_t set = 0; set < sets; ++set) {
    const double reach = set == 0 ? 0 : is_near_start(set) ? 0.2 * random.uniform() : 1;
    for (std::size_t p = 0; p < parameters.size(); ++p) {
      const Parameter& parameter = parameters[p];
      const double size = std::max(std::abs(parameter.value), 1.0);
      const auto distance = [&](double bound) {
        return std::isfinite(bound) ? std::min(std::abs(bound - parameter.value), 100 * size)
                                    : size;
      };
      const double step =
          sample_interval(random, -distance(parameter.min), distance(parameter.max));
      samples(set, p) = std::clamp(parameter.value + reach * step, parameter.min, parameter.max);
    }
  }
  return samples;
}

Matrix sample_trained(const Card& card, std::size_t sets, Random& random) {
  Matrix samples = sample_parameters(card.parameters, sets, random);
  for (std::size_t set = 0; set < sets; ++set) {
    for (std::size_t p = 0; p < card.weight_spreads.size(); ++p) {
      if (card.weight_spreads[p] == 0) continue;
      samples(set, p) = std::clamp(trained_weight(card.weight_spreads[p], random),
                                   card.parameters[p].min, card.parameters[p].max);
    }
  }
  return samples;
}

}  // namespace mellinfit
