#include "kernels/cpu/resident_plan.h"

#include <algorithm>
#include <span>
#include <utility>

#include "kernels/batch.h"
#include "kernels/dependence.h"
#include "kernels/descent/descent_plan.h"

namespace mellinfit::cpu {
namespace {

using plan::Index;

std::vector<Pass> make_passes(const Plan& plan, std::span<const Dependence> dependences,
                              Index width) {
  std::vector<Pass> passes;
  for (Index first = 0; first < plan.parameters; first += width) {
    const Index count = std::min(width, plan.parameters - first);
    const Dependence moved = join(dependences.subspan(first, count));
    Pass& pass = passes.emplace_back(Pass{first, {}, moved_rows(plan, moved)});
    pass.staircases = moved_staircases(plan, pass.rows);
    for (Index i = 0; i < moved.formulas.size(); ++i) {
      if (moved.formulas[i]) pass.formulas.push_back(i);
    }
  }
  return passes;
}

}  // namespace

ResidentPlan::ResidentPlan(std::shared_ptr<const Plan> source, const TileKernel& kernel)
    : plan(std::move(source)),
      strips(*plan, kernel.panel_rows),
      view(view_of(*plan, [](const auto& array) { return array.data(); })),
      layout(workspace_layout(*plan, strips.first_row + strips.most_rows, strips.most_points,
                              Tangents::kAfterTheValues, strips.most_slopes)) {
  view.points = {strips.points.data(), strips.points.size()};
  view.denominators = {strips.denominators.data(), strips.denominators.size()};
  view.products = {strips.products.data(), strips.products.size()};
  view.staircases = {strips.staircases.data(), strips.staircases.size()};
  const std::vector<Dependence> dependences = find_dependences(*plan);
  for (Index width = 1; width <= kernel.sets; width *= 2) {
    passes.push_back(make_passes(*plan, dependences, width));
  }
  if (!plan->nodes.empty()) whole_pass.rows = {{0, static_cast<Index>(2 * plan->nodes.size())}};
  whole_pass.staircases.assign(plan->staircases.size(), true);

  std::size_t next = layout.tangent_size;
  const auto take = [&](std::size_t count) { return (next += count) - count; };
  std::size_t widest = 0;
  for (const Strip& strip : strips.strips) widest = std::max(widest, strip.column_stride());
  const auto take_passes = [&](std::size_t count) {
    return PassRows{take(count * strips.shared_rows), take(count * widest + strips.most_rows),
                    take(count * strips.most_points), next};
  };
  gradient_rows = take(strips.shared_rows);
  vjp_rows = take(strips.shared_rows);
  cotangent_rows = take(plan->points.size());
  prediction_cotangent_rows = take(plan->data_points);
  direction_rows = take_passes(1);
  jacobian_rows = take_passes(plan->parameters);
  normal_rows = next;
}

// The stages number the points through all strips. The shifts of all points come before these
// arrays, so no offset becomes negative.
WorkspaceLayout ResidentPlan::layout_of(const Strip& strip) const {
  WorkspaceLayout moved = layout;
  moved.predictions -= strip.points.begin;
  moved.residuals -= strip.points.begin;
  moved.prediction_tangents -= strip.points.begin;
  moved.residual_tangents -= strip.points.begin;
  moved.repeated_residuals -= strip.points.begin;
  return moved;
}

std::size_t ResidentPlan::tiles_at_once(const BatchResults& wanted) const {
  constexpr std::size_t kCachedWeights = (512 << 10) / sizeof(double);
  // With fewer for each point, writing the results of several tiles at once costs more than it
  // saves.
  constexpr std::size_t kWeightsPerPoint = 256;
  const bool heavy = strips.weights.size() + strips.quadratic_weights >
                     kCachedWeights + kWeightsPerPoint * strips.points.size();
  return heavy && !wants_derivatives(wanted) ? kMostTiles : 1;
}

std::size_t ResidentPlan::workspace_rows(const BatchResults& wanted) const {
  const std::size_t parameters = plan->parameters;
  if (!wanted.normal_matrix.empty()) return normal_rows + parameters * (parameters + 1) / 2;
  if (!wanted.prediction_jacobian.empty()) return jacobian_rows.end;
  if (!wanted.jacobian.empty()) return jacobian_rows.predictions;
  return wants_derivatives(wanted) ? direction_rows.end : layout.value_size;
}

// See TileModels.
std::size_t ResidentPlan::workspace_rows(const DescentPlan& fits) const {
  const std::size_t width = fits.size + 1;
  return normal_rows + width * (width + 1) / 2 + fits.to_parameters.slopes.size() +
         width * kModelRows;
}

}  // namespace mellinfit::cpu
