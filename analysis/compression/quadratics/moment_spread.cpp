#include "analysis/compression/quadratics/moment_spread.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/plan/moment_readout.h"
#include "base/blas/submatrix.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;
using plan::Range;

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

Range copy_numbers_of(const Plan& from, Range numbers, Plan& to) {
  return plan::append(to.numbers, std::span(from.numbers).subspan(numbers.begin, length(numbers)));
}

/// The plan's channels, and after them one for each of their terms.
Plan with_terms_apart(const Plan& plan, std::vector<std::vector<Range>>& term_rows) {
  Plan result;
  result.parameters = plan.parameters;
  result.partials = plan.partials;
  result.formulas = plan.formulas;
  result.checks = plan.checks;
  result.channels = plan.channels;
  result.shapes = plan.shapes;
  result.nodes = plan.nodes;
  result.indices = plan.indices;
  result.gamma_polynomial = copy_numbers_of(plan, plan.gamma_polynomial, result);
  for (plan::Node& node : result.nodes) {
    node.polynomial = copy_numbers_of(plan, node.polynomial, result);
  }
  const auto zero = static_cast<Index>(result.formulas.size());
  result.formulas.push_back({Operation::kConstant, 0, 0, 0});
  result.formulas.push_back({Operation::kConstant, 0, 0, 1});
  for (const plan::Channel& channel : plan.channels) {
    term_rows.emplace_back();
    for (Index s = channel.shapes.begin; s < channel.shapes.end; ++s) {
      for (Index term = 0; term < length(plan.shapes[s].terms); ++term) {
        std::vector<Index> coefficients(term + 1, zero);
        coefficients.back() = zero + 1;
        const plan::Shape shape{plan.shapes[s].upper, plan.shapes[s].lower,
                                plan::append(result.indices, coefficients), result.partials};
        result.partials += 2 * (term + 3) * length(channel.nodes);
        std::vector<plan::Node> nodes(result.nodes.begin() + channel.nodes.begin,
                                      result.nodes.begin() + channel.nodes.end);
        for (plan::Node& node : nodes) node.channel = result.channels.size();
        const Range own = plan::append(result.nodes, nodes);
        result.channels.push_back({own, plan::append(result.shapes, std::span(&shape, 1))});
        term_rows.back().push_back({2 * own.begin, 2 * own.end});
      }
    }
  }
  return result;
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

MomentSamples::MomentSamples(const Plan& plan, const Matrix& parameter_sets) {
  std::vector<std::vector<Range>> term_rows;
  Matrix all = read_moments(with_terms_apart(plan, term_rows), parameter_sets);
  for (double& moment : all.values()) moment = std::isfinite(moment) ? moment : 0;
  whole = columns_of(all, {0, static_cast<Index>(2 * plan.nodes.size())});
  terms.resize(term_rows.size());
  for (std::size_t c = 0; c < terms.size(); ++c) {
    for (const Range rows : term_rows[c]) terms[c].push_back(columns_of(all, rows));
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
