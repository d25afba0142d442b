#include "analysis/plan/wide/wide_group.h"

#include <algorithm>
#include <ranges>
#include <span>
#include <utility>

#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;
using plan::Range;
using SourceKind = plan::Source::Kind;

bool lies_within(Range inner, Range outer) {
  return inner.begin >= outer.begin && inner.end <= outer.end;
}

Range from_origin(Range range, Index origin) { return {range.begin - origin, range.end - origin}; }

/// Runs of a group's sources that follow the predictions, whose ranges nest and are alike.
std::vector<Range> find_panels(const Plan& p, const plan::Group& group) {
  std::vector<Range> runs;
  for (Index s = group.sources.begin; s < group.sources.end; ++s) {
    if (p.sources[s].kind == SourceKind::kWhitened) continue;
    const Range points = p.sources[s].points;
    if (runs.empty() || !lies_within(p.sources[s - 1].points, points) ||
        length(points) > 2 * length(p.sources[runs.back().begin].points)) {
      runs.push_back({s, s});
    }
    ++runs.back().end;
  }
  return runs;
}

// With far more sources than points, their Gram matrix would cost more than it saves.
bool is_wide(const Plan& p, const plan::Group& group, const std::vector<Range>& runs) {
  constexpr std::size_t kFewestSources = 16;
  constexpr std::size_t kLeastCost = 50'000;
  constexpr std::size_t kMostSourcesPerPoint = 32;
  return group.points.end <= p.data_points && std::ranges::any_of(runs, [&](Range run) {
           const std::size_t sources = length(run);
           const std::size_t points = length(p.sources[run.end - 1].points);
           return sources >= kFewestSources && sources * sources * points >= kLeastCost &&
                  sources <= kMostSourcesPerPoint * points;
         });
}

void add_panel(const Plan& p, Range run, WideGroup& wide) {
  const Range points = p.sources[run.end - 1].points;
  WideGroup::Panel panel{from_origin(points, wide.points.begin),
                         wide.panels.empty() ? 0 : wide.sources(),
                         Matrix(length(run), length(points))};
  for (Index s = run.begin; s < run.end; ++s) {
    const plan::Source& source = p.sources[s];
    std::copy_n(&p.numbers[source.vector], length(source.points),
                &panel.entries(s - run.begin, source.points.begin - points.begin));
    panel.relative.push_back(source.kind == SourceKind::kRelative);
  }
  for (std::size_t q = 0; q < wide.panels.size(); ++q) {
    if (lies_within(wide.panels[q].points, panel.points)) panel.inner.push_back(q);
  }
  wide.panels.push_back(std::move(panel));
}

WideGroup widen(const Plan& p, const plan::Group& group, const std::vector<Range>& runs) {
  WideGroup wide{group.points};
  const Index origin = group.points.begin;
  for (Index i = origin; i < group.points.end; ++i) wide.weights.push_back(p.points[i].weight);
  for (Index t = group.triangles.begin; t < group.triangles.end; ++t) {
    const plan::Triangle& packed = p.triangles[t];
    const std::size_t size = length(packed.points);
    WideGroup::Triangle triangle{std::vector<Index>(size), Matrix(size, size)};
    for (std::size_t i = 0; i < size; ++i) {
      triangle.points[i] = p.indices[packed.points.begin + i] - origin;
      std::copy_n(&p.numbers[packed.matrix + i * (i + 1) / 2], i + 1,
                  &triangle.inverse_cholesky(i, 0));
    }
    wide.triangles.push_back(std::move(triangle));
  }
  for (Index s = group.sources.begin; s < runs.front().begin; ++s) {
    const plan::Source& source = p.sources[s];
    const auto u = std::span(p.numbers).subspan(source.vector, length(source.points) + 1);
    wide.constant_sources.push_back(
        {from_origin(source.points, origin), {u.begin(), u.end() - 1}, u.back()});
  }
  for (const Range run : runs) add_panel(p, run, wide);
  return wide;
}

void copy_group(const Plan& from, const plan::Group& group, Plan& to) {
  const auto copy_numbers = [&](std::size_t first, std::size_t count) {
    const std::size_t place = to.numbers.size();
    plan::append(to.numbers, std::span(from.numbers).subspan(first, count));
    return place;
  };
  std::vector<plan::Triangle> triangles(from.triangles.begin() + group.triangles.begin,
                                        from.triangles.begin() + group.triangles.end);
  for (plan::Triangle& triangle : triangles) {
    const std::size_t size = length(triangle.points);
    triangle = {
        plan::append(to.indices, std::span(from.indices).subspan(triangle.points.begin, size)),
        copy_numbers(triangle.matrix, size * (size + 1) / 2)};
  }
  std::vector<plan::Source> sources(from.sources.begin() + group.sources.begin,
                                    from.sources.begin() + group.sources.end);
  for (plan::Source& source : sources) {
    const bool whitened = source.kind == SourceKind::kWhitened;
    source.vector = copy_numbers(source.vector, length(source.points) + (whitened ? 1 : 0));
    if (whitened) continue;
    source.first_carried = to.carried;
    to.carried += length(source.points) + 1;
  }
  to.groups.push_back({group.points, plan::append(to.triangles, triangles),
                       plan::append(to.sources, sources), group.follows_predictions});
}

void apply_triangles(const WideGroup& group, blas::Submatrix rows, Range range, blas::Side side) {
  for (const auto& [points, inverse_cholesky] : group.triangles) {
    if (!lies_within({points.front(), points.back() + 1}, range)) continue;
    Matrix part(rows.rows, points.size());
    for (std::size_t r = 0; r < rows.rows; ++r) {
      for (std::size_t i = 0; i < points.size(); ++i)
        part(r, i) = rows.row(r)[points[i] - range.begin];
    }
    multiply_by_lower(blas::whole(part), side, blas::whole(inverse_cholesky));
    for (std::size_t r = 0; r < rows.rows; ++r) {
      for (std::size_t i = 0; i < points.size(); ++i)
        rows.row(r)[points[i] - range.begin] = part(r, i);
    }
  }
}

template <typename Sources>
void apply_constant_sources(const Sources& sources, blas::Submatrix rows, Range range) {
  for (std::size_t r = 0; r < rows.rows; ++r) {
    for (const auto& [points, u, gamma] : sources) {
      if (!lies_within(points, range)) continue;
      const std::span<double> part = rows.row(r).subspan(points.begin - range.begin, u.size());
      blas::add_multiple(part, -gamma * blas::dot(u, part), u);
    }
  }
}

}  // namespace

double WideGroup::cost() const {
  double total = 0;
  for (const Panel& panel : panels) {
    const auto count = static_cast<double>(panel.entries.rows());
    total += count * count * (length(panel.points) / 2.0 + count / 6);
  }
  return total;
}

std::size_t WideGroup::bytes() const {
  std::size_t numbers = weights.size();
  for (const Triangle& triangle : triangles) numbers += triangle.inverse_cholesky.values().size();
  for (const ConstantSource& source : constant_sources) numbers += source.u.size();
  for (const Panel& panel : panels) numbers += panel.entries.values().size();
  return numbers * sizeof(double);
}

void WideGroup::whiten(blas::Submatrix rows, Range range) const {
  apply_triangles(*this, rows, range, blas::Side::kRightTransposed);
  apply_constant_sources(constant_sources, rows, range);
}

void WideGroup::whiten_transposed(blas::Submatrix rows, Range range) const {
  apply_constant_sources(std::views::reverse(constant_sources), rows, range);
  apply_triangles(*this, rows, range, blas::Side::kRight);
}

std::vector<WideGroup> take_wide_groups(Plan& likelihood, const AnalysisLimits& limits) {
  std::vector<WideGroup> wide;
  std::vector<plan::Group> narrow;
  for (const plan::Group& group : likelihood.groups) {
    limits.checkpoint();
    const std::vector<Range> runs = find_panels(likelihood, group);
    if (is_wide(likelihood, group, runs)) {
      wide.push_back(widen(likelihood, group, runs));
    } else {
      narrow.push_back(group);
    }
  }
  if (wide.empty()) return wide;
  Plan rest;
  rest.data_points = likelihood.data_points;
  rest.points = likelihood.points;
  rest.datasets = likelihood.datasets;
  for (const plan::Group& group : narrow) copy_group(likelihood, group, rest);
  likelihood = std::move(rest);
  return wide;
}

}  // namespace mellinfit
