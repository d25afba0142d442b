#include "kernels/cuda/stages/stages.h"

#include "kernels/batch.h"
#include "kernels/cuda/stages/derivatives.h"
#include "kernels/cuda/stages/kernels.h"
#include "kernels/cuda/stages/product.h"
#include "kernels/cuda/stages/quadratics.h"
#include "kernels/cuda/stages/transposition.h"

namespace mellinfit::gpu {
namespace {

template <bool kPartials>
void enqueue_value_stages(const ResidentPlan& resident, const Chunk& chunk, const Queue& queue) {
  const Plan& plan = *resident.plan;
  const auto run = [&](const auto& kernel, std::size_t items) {
    launch(kernel, chunk, items, chunk.lanes, queue.stream);
  };
  launch_teams(Formulas<kPartials>{resident.schedule}, chunk, queue.stream);
  run(Moments<kPartials>{}, plan.nodes.size());
  run(Evolution{values_of(chunk, 0).from(chunk.layout.rows)}, plan.evolved.size());
  enqueue_product(resident, chunk, queue);
  enqueue_quadratics(chunk, kPartials ? Partials::kKept : Partials::kNone, queue.stream);
  run(Points{}, plan.points.size());
  launch_teams(GroupsAndSums<kPartials>{}, chunk, queue.stream);
}

enum class Columns { kByParameter, kAlongDirection };

void enqueue_tangent_stages(const ResidentPlan& resident, const Chunk& chunk, Columns columns,
                            bool of_residuals, cudaStream_t stream) {
  const Plan& plan = *resident.plan;
  const auto run = [&](const auto& kernel, std::size_t items) {
    launch(kernel, chunk, items, chunk.lanes * chunk.view.parameters, stream);
  };
  columns == Columns::kByParameter ? run(FormulaTangents{}, 1) : run(FormulaTangentsAlong{}, 1);
  run(MomentTangents{}, plan.nodes.size());
  run(Evolution{tangents_of(chunk, 0).from(chunk.layout.row_tangents)}, plan.evolved.size());
  if (columns == Columns::kByParameter) {
    enqueue_tangent_product(resident, chunk, stream);
    enqueue_quadratic_tangents(chunk, resident.schedule.moved_staircases.data, stream);
  } else {
    enqueue_directional_product(resident, chunk, stream);
    enqueue_quadratic_tangents(chunk, nullptr, stream);
  }
  run(PointTangents{}, plan.points.size());
  if (of_residuals) run(GroupTangents{}, plan.groups.size());
}

// To the stages, a direction is the one parameter of a chunk.
void enqueue_jvp(const ResidentPlan& resident, Chunk chunk, const Batch& batch,
                 const BatchResults& results, cudaStream_t stream) {
  const WorkspaceLayout& layout = chunk.layout;
  chunk.view.parameters = 1;
  enqueue_to_rows(
      chunk, {{values_of(chunk, 0).from(layout.parameter_vector).first, batch.directions}}, stream);
  enqueue_tangent_stages(resident, chunk, Columns::kAlongDirection, !results.jvp.empty(), stream);
  const Rows tangents = tangents_of(chunk, 0);
  enqueue_from_rows(
      chunk,
      {{tangents.from(layout.residual_tangents).first, results.jvp, true},
       {tangents.from(layout.prediction_tangents).first, results.prediction_jvp, true}},
      stream);
}

}  // namespace

void enqueue_values(const ResidentPlan& resident, const Chunk& chunk, Partials partials,
                    const Queue& queue) {
  if (partials == Partials::kKept) {
    enqueue_value_stages<true>(resident, chunk, queue);
  } else {
    enqueue_value_stages<false>(resident, chunk, queue);
  }
}

void enqueue_tangents(const ResidentPlan& resident, const Chunk& chunk, const Queue& queue) {
  enqueue_tangent_stages(resident, chunk, Columns::kByParameter, true, queue.stream);
}

void enqueue_stages(const ResidentPlan& resident, const Chunk& chunk, const Batch& batch,
                    const BatchResults& results, const Queue& queue) {
  const WorkspaceLayout& layout = chunk.layout;
  const auto values = [&](std::size_t row) { return values_of(chunk, 0).from(row).first; };
  const auto tangents = [&](std::size_t row) { return tangents_of(chunk, 0).from(row).first; };
  enqueue_to_rows(
      chunk, {{values(layout.parameters), batch.parameters}, {values(layout.shifts), batch.shifts}},
      queue.stream);
  enqueue_values(resident, chunk, wants_derivatives(results) ? Partials::kKept : Partials::kNone,
                 queue);
  // Each of these overwrites the tangents of the one before.
  enqueue_reverse_passes(resident, chunk, batch, results, queue.stream);
  if (wants_jvp(results)) enqueue_jvp(resident, chunk, batch, results, queue.stream);
  if (wants_jacobian(results)) {
    enqueue_tangent_stages(resident, chunk, Columns::kByParameter,
                           !results.jacobian.empty() || !results.normal_matrix.empty(),
                           queue.stream);
  }
  enqueue_normal_matrix(chunk, results.normal_matrix, queue.stream);
  enqueue_from_rows(chunk,
                    {{values(layout.sums + chunk.view.datasets.size), results.chi2},
                     {values(layout.sums), results.dataset_chi2},
                     {values(layout.residuals), results.residuals},
                     {values(layout.predictions), results.predictions},
                     {tangents(layout.residual_tangents), results.jacobian, true},
                     {tangents(layout.prediction_tangents), results.prediction_jacobian, true}},
                    queue.stream);
}

}  // namespace mellinfit::gpu
