#include "analysis/compression/quadratics/moment_spread.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/compression/shape_samples.h"
#include "analysis/plan/moment_readout.h"
#include "analysis/plan/parameter_samples.h"
#include "base/blas/submatrix.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Range;

constexpr std::size_t kSpreadSets = 512;
// In standard deviations: the effect of a sum whose terms cancel, and the most that any sample has.
constexpr double kSmallestCancelledEffect = 1;
constexpr double kLargestCancelledEffect = 10;
constexpr double kLargestSampledEffect = 1000;
// Of a network with random weights. A trained one hides such structure under a far smaller effect.
constexpr double kTrainedEffect = 200;
// The check against the tolerance is made at the worst of many sets like the sampled ones.
constexpr double kSampleMargin = 3;
constexpr double kDeepestCancellation = 1e-3;
// Relative to the largest. Directions with less are rounding.
constexpr double kSmallestSpread = 1e-11;

Matrix without_failures(Matrix moments) {
  for (double& moment : moments.values()) moment = std::isfinite(moment) ? moment : 0;
  return moments;
}

/// Only the plan's moments, at these parameter sets.
Matrix moments_at(const Plan& plan, const Matrix& parameter_sets) {
  Plan inputs;
  inputs.parameters = plan.parameters;
  inputs.partials = plan.partials;
  inputs.formulas = plan.formulas;
  inputs.checks = plan.checks;
  inputs.channels = plan.channels;
  inputs.shapes = plan.shapes;
  inputs.nodes = plan.nodes;
  inputs.indices = plan.indices;
  const auto copy = [&](Range& numbers) {
    numbers = plan::append(inputs.numbers,
                           std::span(plan.numbers).subspan(numbers.begin, length(numbers)));
  };
  copy(inputs.gamma_polynomial = plan.gamma_polynomial);
  for (plan::Node& node : inputs.nodes) copy(node.polynomial);
  return without_failures(read_moments(std::move(inputs), parameter_sets));
}

bool is_planned_as(const InputChannel& input, const Plan& plan, const plan::Channel& channel) {
  const auto same = [](std::complex<double> one, const plan::Node& other) {
    return one == std::complex(other.re, other.im);
  };
  return input.samples.empty() &&
         std::ranges::equal(
             input.nodes, std::span(plan.nodes).subspan(channel.nodes.begin, length(channel.nodes)),
             same);
}

Matrix columns_of(const Matrix& matrix, Range columns) {
  return blas::copy_of(blas::whole(matrix).with_columns(columns.begin, length(columns)));
}

std::vector<double> effects_of(const Matrix& moments, const Matrix& visibility) {
  const Matrix seen = multiply(moments, visibility);
  std::vector<double> effects(moments.rows());
  for (std::size_t i = 0; i < effects.size(); ++i) {
    effects[i] = std::sqrt(std::max(0.0, blas::dot(seen.row(i), moments.row(i))));
  }
  return effects;
}

/// Adds a random sum of one set's terms, in which each that the data can tell apart counts alike.
void add_cancelling_sum(const std::vector<Matrix>& terms, std::size_t set, const Matrix& visibility,
                        double effect, Random& random, std::span<double> sum) {
  Matrix units(terms.size(), sum.size());
  for (std::size_t t = 0; t < terms.size(); ++t) {
    std::ranges::copy(terms[t].row(set), units.row(t).begin());
  }
  const std::vector<double> effects = effects_of(units, visibility);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    for (double& entry : units.row(t)) entry = effects[t] > 0 ? entry / effects[t] : 0;
  }
  Matrix overlaps = multiply(multiply(units, visibility), units, Transposed::kRight);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    overlaps(t, t) += kDeepestCancellation * kDeepestCancellation;
  }
  if (cholesky_in_place(overlaps)) return;
  blas::divide_by_lower(blas::whole(units), blas::Side::kLeft, blas::whole(overlaps));
  for (std::size_t t = 0; t < terms.size(); ++t) {
    blas::add_multiple(sum, effect * random.normal() / std::sqrt(terms.size()), units.row(t));
  }
}

/// Their rows have the second moments that the spread is to have.
Matrix training_samples(const Matrix& whole, const std::vector<Matrix>& terms,
                        const Matrix& trained, const Matrix& visibility, Random& random) {
  const std::size_t sets = whole.rows();
  const double weight = 1 / std::sqrt(sets);
  Matrix samples(2 * sets, whole.columns());
  std::vector<double> effects = effects_of(whole, visibility);
  for (std::size_t set = 0; set < sets; ++set) {
    const double scale = std::min(kSampleMargin, kLargestSampledEffect / effects[set]);
    blas::add_multiple(samples.row(set), weight * scale, whole.row(set));
  }
  std::ranges::sort(effects);
  const double effect =
      std::clamp(effects[sets * 3 / 4], kSmallestCancelledEffect, kLargestCancelledEffect);
  for (std::size_t set = 0; set < sets && !terms.empty(); ++set) {
    add_cancelling_sum(terms, set, visibility, weight * effect, random, samples.row(sets + set));
  }
  if (!terms.empty() || trained.rows() == 0) return samples;
  effects = effects_of(trained, visibility);
  for (std::size_t set = 0; set < sets; ++set) {
    blas::add_multiple(samples.row(sets + set),
                       weight * std::min(1.0, kTrainedEffect / effects[set]), trained.row(set));
  }
  return samples;
}

/// Fills the square of the spread that starts at `first`.
void whiten_samples(Matrix samples, std::size_t first, MomentSpread& spread) {
  const std::size_t size = samples.columns();
  std::vector<double> norms(size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < samples.rows(); ++i) norms[j] += samples(i, j) * samples(i, j);
    norms[j] = std::sqrt(norms[j]);
    for (std::size_t i = 0; i < samples.rows() && norms[j] > 0; ++i) samples(i, j) /= norms[j];
  }
  const Svd modes = svd(triangular_factor(std::move(samples)));
  for (std::size_t k = 0; k < modes.values.size(); ++k) {
    const double value = std::max(modes.values[k], kSmallestSpread);
    for (std::size_t j = 0; j < size; ++j) {
      if (norms[j] == 0) continue;  // A real node has no imaginary part.
      spread.to_moments(first + k, first + j) = modes.vt(k, j) * value * norms[j];
      spread.from_moments(first + k, first + j) = modes.vt(k, j) / value / norms[j];
    }
  }
}

}  // namespace

MomentSamples::MomentSamples(const Plan& plan, std::span<const InputChannel> inputs,
                             const Card& card, Random& random)
    : whole(moments_at(plan, sample_parameters(card.parameters, kSpreadSets, random))),
      terms(plan.channels.size()) {
  if (!card.weight_spreads.empty())
    trained = moments_at(plan, sample_trained(card, kSpreadSets, random));
  // The plan has the inputs that it uses, in their order.
  for (std::size_t c = 0; c < terms.size(); ++c) {
    const plan::Channel& channel = plan.channels[c];
    const auto input = std::ranges::find_if(
        inputs, [&](const InputChannel& each) { return is_planned_as(each, plan, channel); });
    if (length(channel.nodes) == 0 || input == inputs.end()) continue;
    for (Matrix& term : sample_terms(*input, card, kSpreadSets, random)) {
      terms[c].push_back(without_failures(std::move(term)));
    }
    inputs = {input + 1, inputs.end()};
  }
}

MomentSpread find_spread(const Plan& plan, const MomentSamples& samples, Range rows,
                         const Matrix& visibility, Random& random) {
  MomentSpread spread{Matrix(length(rows), length(rows)), Matrix(length(rows), length(rows))};
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    const Range own{2 * plan.channels[c].nodes.begin, 2 * plan.channels[c].nodes.end};
    if (length(own) == 0 || own.begin < rows.begin || own.end > rows.end) continue;
    const std::size_t first = own.begin - rows.begin;
    const Matrix seen = blas::copy_of(
        blas::whole(visibility).with_rows(first, length(own)).with_columns(first, length(own)));
    const Matrix trained = samples.trained.rows() > 0 ? columns_of(samples.trained, own) : Matrix();
    whiten_samples(
        training_samples(columns_of(samples.whole, own), samples.terms[c], trained, seen, random),
        first, spread);
  }
  return spread;
}

}  // namespace mellinfit
