#include "kernels/cuda/stages/derivatives.h"

#include "kernels/cuda/launch.h"
#include "kernels/cuda/stages/product.h"
#include "kernels/cuda/stages/transposition.h"

namespace mellinfit::gpu {
namespace {

MELLINFIT_STAGE Rows adjoints_of(const Chunk& chunk, unsigned set) {
  return {chunk.tangents + set, chunk.lanes};
}

/// Where the adjoints of the residuals start from.
enum class Seed : unsigned { kNothing, kCotangents, kChi2 };

struct GroupAdjoints {
  Seed seed;

  __device__ void operator()(const Chunk& c, const Team& team) const {
    const Rows work = values_of(c, team.set);
    const Rows adjoints = adjoints_of(c, team.set);
    team.share({0, seed == Seed::kCotangents ? 0 : static_cast<Index>(c.view.points.size)},
               [&](Index i) {
                 adjoints.set(c.layout.residual_tangents + i,
                              seed == Seed::kChi2 ? 2 * work.get(c.layout.residuals + i) : 0);
               });
    team.share({0, seed == Seed::kNothing ? 0 : static_cast<Index>(c.view.groups.size)},
               [&](Index group) { pull_back_group(c.view, c.layout, work, adjoints, group); });
  }
};

struct ClearedRows {
  std::size_t first;
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned row, unsigned set) const {
    adjoints_of(c, set).set(first + row, 0);
  }
};

struct PointAdjoints {
  const Range* runs;
  bool has_cotangents;  ///< Of the predictions.

  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned run, unsigned set) const {
    const Rows adjoints = adjoints_of(c, set);
    for (Index i = runs[run].begin; i < runs[run].end; ++i) {
      const Real cotangent = has_cotangents && i < c.view.data_points
                                 ? adjoints.get(c.layout.prediction_tangents + i)
                                 : 0;
      pull_back_point(c.view, c.layout, values_of(c, set), adjoints, cotangent, i);
    }
  }
};

struct CoordinateAdjoints {
  const Coordinate* coordinates;
  const StaircaseUse* all_uses;

  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned item, unsigned set) const {
    const auto [row, uses] = coordinates[item];
    const Rows rows = adjoints_of(c, set).from(c.layout.row_tangents);
    Real sum = 0;
    for (Index u = uses.begin; u < uses.end; ++u) {
      const auto [index, outputs] = all_uses[u];
      const plan::Staircase stairs = c.view.staircases.data[index];
      if (row >= stairs.coordinates.end) continue;
      PanelOfReals adjoints;
      MELLINFIT_UNROLL
      for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) {
        adjoints[q] = outputs.begin + q < outputs.end ? rows.get(outputs.begin + q) : 0;
      }
      sum = pull_back_staircase(stairs, values_of(c, set).from(c.layout.slopes), adjoints,
                                row - stairs.coordinates.begin, sum);
    }
    rows.set(row, sum);
  }
};

/// Gathers, so that no two threads add to one moment.
struct EvolutionAdjoints {
  const Range* uses_of_nodes;
  const EvolutionUse* uses;

  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned node, unsigned set) const {
    const Rows rows = adjoints_of(c, set).from(c.layout.row_tangents);
    Complex sum = get_complex(rows, node);
    for (Index i = uses_of_nodes[node].begin; i < uses_of_nodes[node].end; ++i) {
      sum = sum + pull_back_evolution(c.view.evolution_factors.data[uses[i].factor],
                                      get_complex(rows, c.view.nodes.size + uses[i].evolved));
    }
    set_complex(rows, node, sum);
  }
};

struct InputAdjoints {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned, unsigned set) const {
    const Rows adjoints = adjoints_of(c, set);
    pull_back_inputs(c.view, c.layout, values_of(c, set), adjoints,
                     adjoints.from(c.layout.row_tangents));
  }
};

/// A team shares out squares of entries, so that its Jacobians pass through the cache once. The
/// sums run over the points in their order, as on the CPU.
struct NormalMatrix {
  static constexpr unsigned kSide = 4;
  double* entries;   ///< [entry][lane]
  unsigned squares;  ///< Along one side.

  __device__ void operator()(const Chunk& c, const Team& team) const {
    team.share({0, squares * (squares + 1) / 2}, [&](Index square) {
      unsigned row = 0;
      while (square > row) square -= ++row;
      sum_square(c, row * kSide, square * kSide, team.set);
    });
  }

  MELLINFIT_STAGE void sum_square(const Chunk& c, unsigned row, unsigned column,
                                  unsigned set) const {
    const unsigned size = c.view.parameters;
    const auto lane = [&](unsigned p) { return (p < size ? p : size - 1) * c.lanes; };
    Rows point = tangents_of(c, set).from(c.layout.residual_tangents);
    Real sums[kSide][kSide] = {};
    for (std::size_t i = 0; i < c.view.points.size; ++i, point = point.from(1)) {
      MELLINFIT_UNROLL
      for (unsigned k = 0; k < kSide * kSide; ++k) {
        Real& sum = sums[k / kSide][k % kSide];
        sum =
            mul_add(point.first[lane(row + k / kSide)], point.first[lane(column + k % kSide)], sum);
      }
    }
    const Rows matrix{entries + set, c.lanes};
    MELLINFIT_UNROLL
    for (unsigned k = 0; k < kSide * kSide; ++k) {
      const unsigned p = row + k / kSide;
      const unsigned q = column + k % kSide;
      if (p >= size || q > p) continue;
      matrix.set(p * size + q, sums[k / kSide][k % kSide]);
      matrix.set(q * size + p, sums[k / kSide][k % kSide]);
    }
  }
};

void enqueue_reverse_pass(const ResidentPlan& resident, const Chunk& chunk, Seed seed,
                          bool of_predictions, std::span<double> result, cudaStream_t stream) {
  const Plan& plan = *resident.plan;
  const ScheduleView& schedule = resident.schedule;
  const auto run = [&](const auto& kernel, std::size_t items) {
    launch(kernel, chunk, items, chunk.lanes, stream);
  };
  const std::size_t moments = 2 * (plan.nodes.size() + plan.evolved.size());
  launch_teams(GroupAdjoints{seed}, chunk, stream);
  run(ClearedRows{chunk.layout.row_tangents + moments}, plan.rows - moments);
  run(PointAdjoints{schedule.point_runs.data, of_predictions}, schedule.point_runs.size);
  run(CoordinateAdjoints{schedule.coordinates.data, schedule.staircase_uses.data},
      schedule.coordinates.size);
  enqueue_transposed_product(resident, chunk, stream);
  run(EvolutionAdjoints{schedule.uses_of_nodes.data, schedule.evolution_uses.data},
      plan.evolved.empty() ? 0 : plan.nodes.size());
  run(InputAdjoints{}, 1);
  enqueue_from_rows(chunk,
                    {{values_of(chunk, 0).from(chunk.layout.parameter_vector).first, result, true}},
                    stream);
}

}  // namespace

void enqueue_reverse_passes(const ResidentPlan& resident, const Chunk& chunk, const Batch& batch,
                            const BatchResults& results, cudaStream_t stream) {
  if (!results.gradient.empty()) {
    enqueue_reverse_pass(resident, chunk, Seed::kChi2, false, results.gradient, stream);
  }
  if (results.vjp.empty()) return;
  const Rows rows = adjoints_of(chunk, 0);
  enqueue_to_rows(
      chunk,
      {{rows.from(chunk.layout.residual_tangents).first, batch.cotangents},
       {rows.from(chunk.layout.prediction_tangents).first, batch.prediction_cotangents}},
      stream);
  enqueue_reverse_pass(resident, chunk,
                       batch.cotangents.empty() ? Seed::kNothing : Seed::kCotangents,
                       !batch.prediction_cotangents.empty(), results.vjp, stream);
}

void enqueue_normal_matrix(const Chunk& chunk, std::span<double> matrices, cudaStream_t stream) {
  if (matrices.empty()) return;
  double* const entries = tangents_of(chunk, 0).from(chunk.layout.tangent_size).first;
  const auto squares = static_cast<unsigned>(groups_of(NormalMatrix::kSide, chunk.view.parameters));
  launch_teams(NormalMatrix{entries, squares}, chunk, stream);
  enqueue_from_rows(chunk, {{entries, matrices, true}}, stream);
}

}  // namespace mellinfit::gpu
