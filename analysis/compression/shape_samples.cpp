#include "analysis/compression/shape_samples.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/plan/input_moments.h"
#include "analysis/plan/moment_readout.h"
#include "analysis/plan/parameter_samples.h"

namespace mellinfit {
namespace {

bool contains(Interval range, double x) { return x >= range.min && x <= range.max; }

// `reach` is how far below and above the start an open side goes. Bounds are followed for three
// times as far.
Interval exponent_range(const std::vector<PowerTerm>& terms, Exponent PowerTerm::* which,
                        const Card& card, Interval reach, Interval allowed) {
  constexpr double kMargin = 0.01;  // For finite differences at a bound.
  std::vector<double> start;
  start.reserve(card.parameters.size());
  for (const Parameter& parameter : card.parameters) start.push_back(parameter.value);
  const std::vector<double> values = card.expressions.evaluate(start);
  const std::vector<Interval> ranges = card.expressions.ranges(card.parameters);
  Interval range{allowed.max, allowed.min};
  for (const PowerTerm& term : terms) {
    const auto [base, offset] = term.*which;
    const auto distance = [&](double bound, double open) {
      return kMargin +
             (std::isfinite(bound) ? std::min(std::abs(bound - values[base]), 3 * open) : open);
    };
    range.min = std::min(range.min, values[base] + offset - distance(ranges[base].min, reach.min));
    range.max = std::max(range.max, values[base] + offset + distance(ranges[base].max, reach.max));
  }
  range = {std::max(range.min, allowed.min), std::min(range.max, allowed.max)};
  return range.min <= range.max ? range : allowed;
}

}  // namespace

Matrix channel_moments(const Expressions& expressions, const InputChannel& channel,
                       const Matrix& parameter_sets) {
  Plan inputs;
  inputs.parameters = parameter_sets.columns();
  plan_input_moments(expressions, {channel}, {true}, inputs);
  return read_moments(std::move(inputs), parameter_sets);
}

InputChannel narrow_to_bounds(InputChannel channel, const Card& card, const ExponentReach& reach) {
  channel.a = exponent_range(channel.terms, &PowerTerm::a, card, reach.a, channel.a);
  channel.b = exponent_range(channel.terms, &PowerTerm::b, card, reach.b, channel.b);
  return channel;
}

ShapeSamples sample_shapes(const InputChannel& channel, const Card& card, Random& random) {
  constexpr std::size_t kSamples = 512;
  Matrix parameter_sets = sample_parameters(card.parameters, kSamples, random);
  if (!channel.samples.empty()) {
    std::vector<double> coefficients(kSamples, 1);
    if (!card.weight_spreads.empty()) {
      // Training makes a network sharper, but not larger, so these count as the smallest terms do.
      std::ranges::copy(sample_trained(card, kSamples / 2, random).values(),
                        parameter_sets.values().begin());
      std::fill_n(coefficients.begin(), kSamples / 2, 0);
    }
    return {channel_moments(card.expressions, channel, parameter_sets), std::move(coefficients),
            true};
  }
  Matrix exponents(kSamples, 2);
  ShapeSamples samples{{}, std::vector<double>(kSamples)};
  for (std::size_t i = 0; i < kSamples; ++i) {
    const std::vector<double> values = card.expressions.evaluate(parameter_sets.row(i));
    const PowerTerm& term = channel.terms[random.index(channel.terms.size())];
    double& a = exponents(i, 0) = values[term.a.base] + term.a.offset;
    double& b = exponents(i, 1) = values[term.b.base] + term.b.offset;
    // A third covers the whole range of the free exponents, since the plan will accept all of it.
    if (i % 3 != 2 && contains(channel.a, a) && contains(channel.b, b) &&
        std::isfinite(values[term.coefficient])) {
      samples.coefficients[i] = std::abs(values[term.coefficient]);
    } else {
      const double any_a = sample_interval(random, channel.a.min, channel.a.max);
      const double any_b = sample_interval(random, channel.b.min, channel.b.max);
      if (!card.expressions.as_constant(term.a.base)) a = any_a;
      if (!card.expressions.as_constant(term.b.base)) b = any_b;
    }
  }
  Expressions expressions;
  InputChannel shape = channel;
  shape.terms = {{expressions.constant(1), {expressions.parameter(0)}, {expressions.parameter(1)}}};
  samples.moments = channel_moments(expressions, shape, exponents);
  return samples;
}

}  // namespace mellinfit
