#include "kernels/cuda/stages/quadratics.h"

#include "kernels/cuda/launch.h"

namespace mellinfit::gpu {

// The stage once more, on the sets of a tile, so that each weight is loaded once for all of them.
namespace tiled {

struct Real {
  double of_set[kThreadSets];

  Real() = default;
  MELLINFIT_STAGE explicit Real(double x) {
    for (double& each : of_set) each = x;
  }
};

MELLINFIT_STAGE Real mul_add(const Real& a, const Real& b, Real c) {
  for (unsigned s = 0; s < kThreadSets; ++s)
    c.of_set[s] = ::fma(a.of_set[s], b.of_set[s], c.of_set[s]);
  return c;
}

MELLINFIT_STAGE Real operator*(const Real& a, Real b) {
  for (unsigned s = 0; s < kThreadSets; ++s) b.of_set[s] *= a.of_set[s];
  return b;
}

struct Rows {
  double* first;
  std::size_t stride_bytes;  ///< Saves a shift in each address.

  MELLINFIT_STAGE Real get(std::size_t i) const {
    Real x;
    for (unsigned s = 0; s < kThreadSets; ++s) x.of_set[s] = from(i).first[s * kWarp];
    return x;
  }
  MELLINFIT_STAGE void set(std::size_t i, const Real& x) const {
    for (unsigned s = 0; s < kThreadSets; ++s) from(i).first[s * kWarp] = x.of_set[s];
  }
  MELLINFIT_STAGE Rows from(std::size_t i) const {
    return {reinterpret_cast<double*>(reinterpret_cast<char*>(first) + i * stride_bytes),
            stride_bytes};
  }
};

#include "kernels/stages/quadratics.h"

}  // namespace tiled

namespace {

constexpr Index kPanel = plan::kQuadraticsInPanel;

template <typename Number, typename Store>
MELLINFIT_STAGE void store_panel(const plan::QuadraticPanel& panel, const Number (&values)[kPanel],
                                 Store rows) {
  MELLINFIT_UNROLL
  for (Index q = 0; q < kPanel; ++q) {
    if (panel.outputs.begin + q < panel.outputs.end) rows.set(panel.outputs.begin + q, values[q]);
  }
}

template <bool kSlopes, typename Store>
MELLINFIT_STAGE void evaluate_panel(const Chunk& c, const plan::QuadraticPanel& panel, Store work) {
  decltype(work.get(0)) values[kPanel];
  evaluate_quadratics<kSlopes>(c.view, panel, work.from(c.layout.rows), work.from(c.layout.slopes),
                               values);
  store_panel(panel, values, work.from(c.layout.rows));
}

// The grid is panels × sets. A thread's 48 sums need more than the usual 128 registers.
template <bool kSlopes>
__global__ void __launch_bounds__(kBlockThreads, 2)
    tiled_quadratics(const __grid_constant__ Chunk chunk) {
  const unsigned index = blockIdx.x * kBlockWarps + threadIdx.y;
  if (index >= chunk.view.quadratics.size) return;
  const plan::QuadraticPanel panel = chunk.view.quadratics.data[index];
  for_tile_of_sets(
      chunk.sets,
      [&](unsigned set) {
        evaluate_panel<kSlopes>(chunk, panel,
                                tiled::Rows{chunk.values + set, chunk.lanes * sizeof(double)});
      },
      [&](unsigned set) {
        evaluate_panel<kSlopes>(chunk, panel, Rows{chunk.values + set, chunk.lanes});
      });
}

/// A column stands for so many parameters, which share the loads of the slopes.
struct QuadraticTangents {
  static constexpr unsigned kParameters = 4;
  const Index* moved;

  __device__ void operator()(const Chunk& c, unsigned index, unsigned column) const {
    const plan::QuadraticPanel panel = c.view.quadratics.data[index];
    const unsigned set = column % c.lanes;
    const unsigned first = column / c.lanes * kParameters;
    const auto parameter = [&](unsigned p) { return min(first + p, c.view.parameters - 1); };
    const auto rows_of = [&](unsigned p) {
      return tangents_of(c, parameter(p) * c.lanes + set).from(c.layout.row_tangents);
    };
    Real sums[kParameters][kPanel] = {};
#pragma unroll 1
    for (Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
      Index is_moved = moved == nullptr;
      for (unsigned p = 0; p < kParameters && moved != nullptr; ++p) {
        is_moved |= moved[parameter(p) * c.view.staircases.size + s];
      }
      if (is_moved == 0) continue;
      const plan::Staircase stairs = c.view.staircases.data[s];
      const Index size = stairs.coordinates.end - stairs.coordinates.begin;
      Rows slopes[kPanel];
      for (Index q = 0; q < kPanel; ++q) {
        slopes[q] = values_of(c, set).from(c.layout.slopes + stairs.first_slope + q * size);
      }
      Rows tangents[kParameters];
      for (unsigned p = 0; p < kParameters; ++p)
        tangents[p] = rows_of(p).from(stairs.coordinates.begin);
#pragma unroll 1
      for (Index i = 0; i < size; ++i) {
        for (unsigned p = 0; p < kParameters; ++p) {
          for (Index q = 0; q < kPanel; ++q) {
            sums[p][q] = mul_add(slopes[q].get(0), tangents[p].get(0), sums[p][q]);
          }
        }
        for (Rows& rows : slopes) rows = rows.from(1);
        for (Rows& rows : tangents) rows = rows.from(1);
      }
    }
    MELLINFIT_UNROLL
    for (unsigned p = 0; p < kParameters; ++p) {
      if (first + p < c.view.parameters) store_panel(panel, sums[p], rows_of(p));
    }
  }
};

}  // namespace

void enqueue_quadratics(const Chunk& chunk, Partials partials, cudaStream_t stream) {
  if (chunk.view.quadratics.size == 0) return;
  const auto kernel =
      partials == Partials::kKept ? tiled_quadratics<true> : tiled_quadratics<false>;
  const dim3 grid(groups_of(kBlockWarps, chunk.view.quadratics.size),
                  groups_of(kTileSets, chunk.sets));
  kernel<<<grid, dim3(kWarp, kBlockWarps), 0, stream>>>(chunk);
  check_launch();
}

void enqueue_quadratic_tangents(const Chunk& chunk, const Index* moved, cudaStream_t stream) {
  launch(QuadraticTangents{moved}, chunk, chunk.view.quadratics.size,
         groups_of(QuadraticTangents::kParameters, chunk.view.parameters) * chunk.lanes, stream);
}

}  // namespace mellinfit::gpu
