// Runs every stage on a few tiles of parameter sets, which stay in cache from parameters to χ².
// Highway compiles this file once for each instruction set.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "kernels/batch.h"
#include "kernels/cpu/resident_plan.h"
#include "kernels/fits.h"
#include "kernels/plan_queries.h"
#include "kernels/whole_gap.h"

// Real keeps vectors in a struct, which needs their size at compile time.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/tile.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mellinfit::cpu::HWY_NAMESPACE {

// clang-format off
#include "kernels/cpu/lanes.h"
#include "kernels/stages/all.h"
#include "kernels/cpu/transposition.h"
#include "kernels/cpu/contraction.h"
#include "kernels/cpu/dot_products.h"
#include "kernels/cpu/jacobians.h"
#include "kernels/cpu/linearization.h"
#include "kernels/cpu/reverse.h"
// clang-format on

// The plan and the layout are copied, so that stores to the workspace cannot be thought to change
// them.
template <bool kPartials>
HWY_NOINLINE void compute_moments(const ResidentPlan& resident, Rows work, bool shifted) {
  const PlanView view = resident.view;
  const WorkspaceLayout layout = resident.layout;
  evaluate_formulas<kPartials>(view, layout, work, shifted);
  for (std::size_t c = 0; c < view.channels.size; ++c) {
    const plan::Channel channel = view.channels.data[c];
    evaluate_moments<kPartials>(view, layout, work, channel, channel.nodes);
  }
}

// evaluate_point without its branches. The composite points get nonsense, to be overwritten.
HWY_INLINE void evaluate_plain_points(const PlanView& view, const WorkspaceLayout& layout,
                                      const Strip& strip, Rows places, Rows work) {
  const plan::Point* points = view.points.data + strip.points.begin;
  const Rows predictions = work.from(layout.predictions + strip.points.begin);
  const Rows residuals = work.from(layout.residuals + strip.points.begin);
  const std::size_t count = plan::length(strip.points);
  for (std::size_t i = 0; i < count; ++i) {
    const Real prediction = places.get(i) + Real(points[i].numerator.linear.constant);
    predictions.set(i, prediction);
    residuals.set(i, Real(points[i].weight) * (prediction - Real(points[i].value)));
  }
}

HWY_NOINLINE void compute_residuals(const ResidentPlan& resident, const Strip& strip, Rows work,
                                    bool shifted) {
  const PlanView view = resident.view;
  const WorkspaceLayout layout = resident.layout_of(strip);
  const Range points = strip.points;
  if (shifted) {
    for (Index i = points.begin; i < points.end; ++i) evaluate_point(view, layout, work, true, i);
  } else {
    evaluate_plain_points(view, layout, strip, work.from(layout.rows + resident.strips.first_row),
                          work);
    for (const Index i : strip.composite_points) evaluate_point(view, layout, work, false, i);
  }
  for (const Index g : strip.groups) evaluate_group(view, layout, work, g);
  for (const Strip::DatasetPart& part : strip.datasets) {
    const std::size_t sum = layout.sums + part.dataset;
    work.set(sum, add_squares(layout, work, part.points, work.get(sum)));
  }
}

struct Tile {
  Batch batch;
  BatchResults results;
  Rows work;
  Mask finite;  ///< The derivatives, so far.
};

// JᵀJ needs all of a set's columns in one lane.
Forward jacobian_passes(const ResidentPlan& resident, const Tile& tile) {
  return jacobian_passes(resident, tile.results.normal_matrix.empty() ? tile.batch.sets : kTile);
}

void start_derivatives(const ResidentPlan& resident, const Tile& tile) {
  const auto& [batch, results, work, finite] = tile;
  const std::size_t parameters = resident.view.parameters;
  if (wants_jacobian(results))
    differentiate_inputs(resident, jacobian_passes(resident, tile), work);
  if (!results.normal_matrix.empty()) {
    clear(work.from(resident.normal_rows), parameters * (parameters + 1) / 2);
  }
  if (wants_jvp(results)) {
    read_sets(batch.directions, batch.sets, work.from(resident.layout.parameter_vector));
    differentiate_inputs_along(resident, work);
  }
  if (!results.gradient.empty())
    clear(work.from(resident.gradient_rows), resident.strips.shared_rows);
  if (!results.vjp.empty()) {
    clear(work.from(resident.vjp_rows), resident.strips.shared_rows);
    read_sets(batch.cotangents, batch.sets, work.from(resident.cotangent_rows));
    read_sets(batch.prediction_cotangents, batch.sets,
              work.from(resident.prediction_cotangent_rows));
  }
}

void start_tile(const ResidentPlan& resident, Tile& tile) {
  const WorkspaceLayout& layout = resident.layout;
  const auto& [batch, results, work, finite] = tile;
  read_sets(batch.parameters, batch.sets, work.from(layout.parameters));
  read_sets(batch.shifts, batch.sets, work.from(layout.shifts));
  if (wants_derivatives(results)) {
    compute_moments<true>(resident, work, !batch.shifts.empty());
    start_derivatives(resident, tile);
  } else {
    compute_moments<false>(resident, work, !batch.shifts.empty());
  }
  clear(work.from(layout.sums), resident.view.datasets.size);
  tile.finite = is_finite(Real(0));
}

void finish_strip_derivatives(const ResidentPlan& resident, const Strip& strip, Tile& tile) {
  auto& [batch, results, work, finite] = tile;
  if (wants_jacobian(results)) {
    const ColumnResults columns{resident.view.parameters, results.jacobian,
                                results.prediction_jacobian, !results.normal_matrix.empty()};
    finite = finite && write_derivatives(resident, strip, jacobian_passes(resident, tile), batch,
                                         columns, work);
  }
  if (wants_jvp(results)) {
    finite = finite && write_derivatives(resident, strip, direction_pass(resident), batch,
                                         {1, results.jvp, results.prediction_jvp}, work);
  }
  if (!results.gradient.empty()) {
    pull_back_strip(resident, strip,
                    {resident.layout_of(strip).residuals, 2, {}, resident.gradient_rows}, work);
  }
  if (!results.vjp.empty()) {
    Reverse reverse{.shared = resident.vjp_rows};
    if (!batch.cotangents.empty()) reverse.of_residuals = resident.cotangent_rows;
    if (!batch.prediction_cotangents.empty()) {
      reverse.of_predictions = resident.prediction_cotangent_rows;
    }
    pull_back_strip(resident, strip, reverse, work);
  }
}

/// Returns which sets have all their derivatives finite.
Mask finish_derivatives(const ResidentPlan& resident, const Tile& tile) {
  auto [batch, results, work, finite] = tile;
  for (const auto& [rows, result] : {std::pair(resident.gradient_rows, results.gradient),
                                     std::pair(resident.vjp_rows, results.vjp)}) {
    if (!result.empty())
      finite = finite && finish_reverse(resident, rows, batch.sets, result, work);
  }
  if (results.normal_matrix.empty()) return finite;
  return finite && write_normal_matrix(work.from(resident.normal_rows), resident.view.parameters,
                                       results.normal_matrix);
}

void finish_strip(const ResidentPlan& resident, const Strip& strip, Tile& tile) {
  const auto& [batch, results, work, finite] = tile;
  compute_residuals(resident, strip, work, !batch.shifts.empty());
  const auto write = [&](std::size_t first_row, std::span<double> result) HWY_ATTR {
    if (result.empty()) return;
    write_sets(tile.work.from(first_row), 0, {result, tile.batch.sets, strip.points});
  };
  write(resident.layout.residuals, results.residuals);
  write(resident.layout.predictions, results.predictions);
  if (wants_derivatives(results)) finish_strip_derivatives(resident, strip, tile);
}

void finish_tile(const ResidentPlan& resident, const Tile& tile) {
  const WorkspaceLayout& layout = resident.layout;
  const auto datasets = static_cast<Index>(resident.view.datasets.size);
  const auto& [batch, results, work, finite] = tile;
  sum_total(resident.view, layout, work);
  if (wants_derivatives(results)) {
    work.set(layout.status, fail_unless(finish_derivatives(resident, tile),
                                        SetStatus::kNonFiniteResult, work.get(layout.status)));
  }
  write_sets(work.from(layout.sums + datasets), 0, {results.chi2, batch.sets, {0, 1}});
  if (!results.dataset_chi2.empty()) {
    write_sets(work.from(layout.sums), 0, {results.dataset_chi2, batch.sets, {0, datasets}});
  }
  for (std::size_t set = 0; set < batch.sets; ++set) {
    results.status[set] =
        static_cast<SetStatus>(static_cast<int>(work.from(layout.status).first[set]));
  }
}

/// From the moments to each strip's rows in turn.
template <typename Finish>
HWY_INLINE void contract_strips(const ResidentPlan& resident, Rows work, std::size_t tiles,
                                std::size_t stride, bool partials, const Finish& finish) {
  const Rows rows = work.from(resident.layout.rows);
  Operands operands{
      rows,  resident.whole_pass.rows, rows.from(resident.strips.shared_rows), rows, nullptr, tiles,
      stride};
  contract(resident, resident.strips.coordinates, operands);
  operands.outputs = rows.from(resident.strips.first_row);
  const auto quadratics = partials ? compute_quadratics<true> : compute_quadratics<false>;
  for (const Strip& strip : resident.strips.strips) {
    contract(resident, strip.contractions, operands);
    quadratics(resident.view, strip, work.from(resident.layout.slopes), operands);
    finish(strip);
  }
}

HWY_NOINLINE void run_tiles(const ResidentPlan& resident, std::span<Tile> tiles,
                            std::size_t stride) {
  for (Tile& tile : tiles) start_tile(resident, tile);
  contract_strips(resident, tiles[0].work, tiles.size(), stride,
                  wants_derivatives(tiles[0].results), [&](const Strip& strip) HWY_ATTR {
                    for (Tile& tile : tiles) finish_strip(resident, strip, tile);
                  });
  for (const Tile& tile : tiles) finish_tile(resident, tile);
}

void evaluate_tiles(const ResidentPlan& resident, const Batch& batch, const BatchResults& results,
                    double* workspace) {
  const Rows work{workspace};
  const std::size_t stride = resident.workspace_rows(results);
  if (batch.sets <= kTile) {
    Tile tile{batch, results, work};
    return run_tiles(resident, {&tile, 1}, stride);
  }
  std::array<Tile, kMostTiles> storage;
  const std::span tiles = std::span(storage).first((batch.sets + kTile - 1) / kTile);
  for (std::size_t t = 0; t < tiles.size(); ++t) {
    const std::size_t count = std::min(kTile, batch.sets - t * kTile);
    tiles[t].batch = slice(batch, t * kTile, count);
    tiles[t].results = slice(results, t * kTile, count);
    tiles[t].work = work.from(t * stride);
  }
  run_tiles(resident, tiles, stride);
}

void linearize_tile(const ResidentPlan& resident, const Linearization& fits, double* workspace) {
  const Rows work{workspace};
  const WorkspaceLayout& layout = resident.layout;
  TileModels models(resident, fits.plan, fits.points, work);
  models.read(&FitPoint::parameters, fits.plan.size, work.from(layout.parameters));
  if (fits.shifted) models.read(&FitPoint::shifts, fits.plan.residuals, work.from(layout.shifts));
  compute_moments<true>(resident, work, fits.shifted);
  if (!all(Real(0) < work.get(layout.status))) {
    const Forward forward = jacobian_passes(resident, fits.points.size());
    differentiate_inputs(resident, forward, work);
    clear(work.from(layout.sums), resident.view.datasets.size);
    contract_strips(resident, work, 1, 0, true, [&](const Strip& strip) HWY_ATTR {
      compute_residuals(resident, strip, work, fits.shifted);
      models.add(strip.points,
                 differentiate_strip(resident, strip, forward, {.shifted = fits.shifted}, work),
                 work.from(resident.layout_of(strip).residuals));
    });
    sum_total(resident.view, layout, work);
  }
  models.finish(work.from(layout.status));
}

constexpr TileKernel kKernel = {kLanes == 8              ? "AVX-512"
                                : HWY_TARGET == HWY_AVX2 ? "AVX2"
                                                         : "portable",
                                kTile, kPanelRows, evaluate_tiles, linearize_tile};

}  // namespace mellinfit::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mellinfit::cpu {

std::vector<TileKernel> available_tile_kernels() {
  std::vector<TileKernel> kernels;
#if HWY_TARGETS & HWY_AVX3
  if ((hwy::SupportedTargets() & HWY_AVX3) != 0) kernels.push_back(N_AVX3::kKernel);
#endif
#if HWY_TARGETS & HWY_AVX2
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) kernels.push_back(N_AVX2::kKernel);
#endif
  kernels.push_back(HWY_STATIC_DISPATCH(kKernel));
  return kernels;
}

}  // namespace mellinfit::cpu
#endif
