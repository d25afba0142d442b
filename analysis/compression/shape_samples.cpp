#include "analysis/compression/shape_samples.h"

#include <algorithm>
#include <cmath>
#include <map>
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

/// `exponents` are [set][a, b].
Matrix moments_of_powers(InputChannel channel, const Matrix& exponents) {
  Expressions expressions;
  channel.terms = {
      {expressions.constant(1), {expressions.parameter(0)}, {expressions.parameter(1)}}};
  return channel_moments(expressions, channel, exponents);
}

/// Draws each free exponent anew, such that all terms which have it stay in the range.
void draw_exponents(const InputChannel& channel, Exponent PowerTerm::* which, Interval range,
                    const Card& card, Random& random, std::vector<double>& values) {
  std::map<Expression, Interval> allowed;
  for (const PowerTerm& term : channel.terms) {
    const auto [base, offset] = term.*which;
    if (card.expressions.as_constant(base)) continue;
    const Interval own{range.min - offset, range.max - offset};
    Interval& common = allowed.try_emplace(base, own).first->second;
    common = {std::max(common.min, own.min), std::min(common.max, own.max)};
  }
  for (const auto& [base, common] : allowed) {
    if (common.min <= common.max) values[base] = sample_interval(random, common.min, common.max);
  }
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
  samples.moments = moments_of_powers(channel, exponents);
  return samples;
}

std::vector<Matrix> sample_terms(const InputChannel& channel, const Card& card, std::size_t sets,
                                 Random& random) {
  if (!channel.samples.empty()) return {};
  const Matrix parameter_sets = sample_parameters(card.parameters, sets, random);
  std::vector<Matrix> terms(channel.terms.size(), Matrix(sets, 2));
  for (std::size_t set = 0; set < sets; ++set) {
    std::vector<double> of_a = card.expressions.evaluate(parameter_sets.row(set));
    std::vector<double> of_b = of_a;
    if (set % 2 == 0) {
      draw_exponents(channel, &PowerTerm::a, channel.a, card, random, of_a);
      draw_exponents(channel, &PowerTerm::b, channel.b, card, random, of_b);
    }
    for (std::size_t t = 0; t < terms.size(); ++t) {
      const PowerTerm& term = channel.terms[t];
      terms[t](set, 0) =
          std::clamp(of_a[term.a.base] + term.a.offset, channel.a.min, channel.a.max);
      terms[t](set, 1) =
          std::clamp(of_b[term.b.base] + term.b.offset, channel.b.min, channel.b.max);
    }
  }
  for (Matrix& term : terms) term = moments_of_powers(channel, term);
  return terms;
}

}  // namespace mellinfit
