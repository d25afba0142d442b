#include "analysis/plan/chi2_shortcut.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "analysis/plan/likelihood.h"
#include "analysis/plan/row_compaction.h"
#include "base/blas/stepwise.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::append;
using plan::Index;
using plan::Range;
using Kind = plan::Source::Kind;

template <typename T>
std::span<const T> part_of(const std::vector<T>& array, Range range) {
  return std::span(array).subspan(range.begin, length(range));
}

bool is_linear(const Plan& p, const plan::Point& point) {
  const Index row = point.numerator.linear.row;
  const auto is_of_moments = [&] {
    return row < first_quadratic_row(p) && !reads_evolved(p, p.blocks[block_of(p, row)].inputs);
  };
  return !point.one_sided && point.denominator == plan::kNone &&
         length(point.numerator.products) == 0 && (row == plan::kNone || is_of_moments());
}

/// The group's sources are those that are constant, and then these.
std::span<const plan::Source> following_sources(const Plan& p, const plan::Group& group) {
  const auto sources = part_of(p.sources, group.sources);
  return {std::ranges::partition_point(
              sources, [](const auto& source) { return source.kind == Kind::kWhitened; }),
          sources.end()};
}

/// Whether the source scales all points of the group alike, but for the rounding of its reader.
bool is_normalization(const Plan& p, const plan::Group& group, const plan::Source& source) {
  const auto sizes = std::span(p.numbers).subspan(source.vector, length(source.points));
  return source.kind == Kind::kRelative && length(source.points) == length(group.points) &&
         std::ranges::all_of(sizes, [&](double size) {
           return std::abs(size - sizes[0]) <= 2e-15 * std::abs(size);
         });
}

/// Linear points that any rotation among themselves leaves with the same χ².
struct Rotatable {
  std::vector<Index> points;
  std::vector<const plan::Group*> groups;
  std::span<const plan::Source> normalizations;
};

/// First all points whose errors are constant, and then each group with normalizations.
std::vector<Rotatable> find_rotatable(const Plan& p) {
  std::vector<Rotatable> found(1);
  std::vector<const plan::Group*> starting(p.points.size());
  for (const plan::Group& group : p.groups) starting[group.points.begin] = &group;
  for (Index first = 0, end = 0; first < p.points.size(); first = end) {
    const plan::Group* group = starting[first];
    end = group != nullptr ? group->points.end : first + 1;
    const auto sources =
        group != nullptr ? following_sources(p, *group) : std::span<const plan::Source>();
    if (!std::ranges::all_of(part_of(p.points, {first, end}),
                             [&](const auto& point) { return is_linear(p, point); }) ||
        !std::ranges::all_of(
            sources, [&](const auto& source) { return is_normalization(p, *group, source); })) {
      continue;
    }
    Rotatable& part = sources.empty() ? found.front() : found.emplace_back();
    part.normalizations = sources;
    if (group != nullptr) part.groups.push_back(group);
    for (Index i = first; i < end; ++i) part.points.push_back(i);
  }
  return found;
}

/// The triangular factor of (A | b | d), for predictions A m + b and data d that are weighted, and
/// freed of their constant correlations.
Matrix rotate(const Plan& p, const Rotatable& part, const AnalysisLimits& limits) {
  const std::size_t moments = 2 * p.nodes.size();
  Matrix columns(moments + 2, part.points.size());
  for (std::size_t i = 0; i < part.points.size(); ++i) {
    const plan::Point& point = p.points[part.points[i]];
    const plan::Affine& form = point.numerator.linear;
    columns(moments, i) = point.weight * form.constant;
    columns(moments + 1, i) = point.weight * point.value;
    if (form.row == plan::kNone) continue;
    const plan::Block& block = p.blocks[block_of(p, form.row)];
    std::size_t column = block.inputs.begin;
    for (const double weight : weights_of(p, block, form.row))
      columns(column++, i) = point.weight * weight;
  }
  for (const plan::Group* group : part.groups) {
    const auto sources = part_of(p.sources, group->sources);
    const std::size_t place =
        std::ranges::lower_bound(part.points, group->points.begin) - part.points.begin();
    for (std::size_t c = 0; c < columns.rows(); ++c) {
      limits.checkpoint();
      whiten_constants(p, part_of(p.triangles, group->triangles),
                       sources.first(sources.size() - part.normalizations.size()),
                       group->points.begin, columns.row(c).subspan(place));
    }
  }
  return stepwise::triangular_factor(transpose(columns), limits.checkpoint);
}

void keep_other_points(const Plan& p, const std::vector<bool>& rotated, Plan& result) {
  std::vector<Index> renumbered(p.points.size());
  result.points.clear();
  for (std::size_t i = 0; i < rotated.size(); ++i) {
    renumbered[i] = result.points.size();
    if (!rotated[i]) result.points.push_back(p.points[i]);
  }
  const auto moved = [&](Range range) {
    return Range{renumbered[range.begin], renumbered[range.end - 1] + 1};
  };
  result.groups.clear();
  result.triangles.clear();
  result.sources.clear();
  for (const plan::Group& group : p.groups) {
    if (rotated[group.points.begin]) continue;
    result.groups.push_back(
        {moved(group.points), append(result.triangles, part_of(p.triangles, group.triangles)),
         append(result.sources, part_of(p.sources, group.sources)), group.follows_predictions});
  }
  for (plan::Source& source : result.sources) source.points = moved(source.points);
  for (const plan::Triangle& triangle : result.triangles) {
    for (Index i = triangle.points.begin; i < triangle.points.end; ++i)
      result.indices[i] = renumbered[p.indices[i]];
  }
}

struct Factor {
  Matrix matrix;
  Index first_point = 0;
};

/// A point for each row of the factor, so far without its weights.
void add_points(const Plan& p, const Rotatable& part, const Factor& factor, Plan& result) {
  const std::size_t moments = 2 * p.nodes.size();
  for (std::size_t i = 0; i < factor.matrix.rows(); ++i) {
    result.points.push_back({.numerator = {{plan::kNone, factor.matrix(i, moments)}},
                             .value = factor.matrix(i, moments + 1),
                             .weight = 1});
  }
  if (part.normalizations.empty()) return;
  const Range points{factor.first_point, static_cast<Index>(result.points.size())};
  const Range sources = append(result.sources, part.normalizations);
  for (Index s = sources.begin; s < sources.end; ++s) result.sources[s].points = points;
  const auto triangles = static_cast<Index>(result.triangles.size());
  result.groups.push_back({points, {triangles, triangles}, sources, true});
}

// In steps, so that most of the triangles' zeros are skipped.
void add_weights(std::span<const Factor> factors, Plan& result) {
  constexpr Index kRowsInStep = 24;
  const auto moments = static_cast<Index>(2 * result.nodes.size());
  for (Index first = 0; first < moments; first += kRowsInStep) {
    plan::Block block{{result.rows}, {first, moments}, result.numbers.size()};
    for (const auto& [matrix, first_point] : factors) {
      const auto end = std::min<std::size_t>({first + kRowsInStep, moments, matrix.rows()});
      for (std::size_t i = first; i < end; ++i) {
        append(result.numbers, matrix.row(i).subspan(first, moments - first));
        result.points[first_point + i].numerator.linear.row = result.rows++;
      }
    }
    block.outputs.end = result.rows;
    result.blocks.push_back(block);
  }
}

/// Multiply-adds, if every point read all moments.
std::size_t largest_saving(std::span<const Rotatable> parts, std::size_t moments) {
  std::size_t saving = 0;
  for (const Rotatable& part : parts) {
    const std::size_t rows = std::min(part.points.size(), moments);
    saving += (part.points.size() - rows) * moments + rows * rows / 2;
  }
  return saving;
}

}  // namespace

std::shared_ptr<Plan> shortcut_to_chi2(const Plan& original, const AnalysisLimits& limits) {
  const double useful_saving = 0.15 * contraction_cost(original);
  const std::vector<Rotatable> parts = find_rotatable(original);
  if (largest_saving(parts, 2 * original.nodes.size()) <= useful_saving) return nullptr;
  std::vector<bool> rotated(original.points.size());
  for (const Rotatable& part : parts) {
    for (const Index i : part.points) rotated[i] = true;
  }
  auto result = std::make_shared<Plan>(original);
  keep_other_points(original, rotated, *result);
  std::vector<Factor> factors;
  for (const Rotatable& part : parts) {
    if (part.points.empty()) continue;
    factors.push_back({rotate(original, part, limits), static_cast<Index>(result->points.size())});
    add_points(original, part, factors.back(), *result);
  }
  add_weights(factors, *result);
  compact_rows(*result);
  result->data_points = 0;
  result->datasets = {{0, static_cast<Index>(result->points.size())}};
  return contraction_cost(*result) + useful_saving < contraction_cost(original) ? result : nullptr;
}

}  // namespace mellinfit
