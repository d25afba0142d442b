#include "kernels/cuda/stages/product.h"

#include "kernels/cuda/launch.h"
#include "kernels/plan_queries.h"

namespace mellinfit::gpu {
namespace {

// A thread sums 8 rows of 4 sets, so that 8 loads feed 32 multiply-adds. A block's warps take
// neighbouring tiles of the same sets, and share the inputs through the L1 cache.
constexpr unsigned kRows = ProductTile::kRows;

// Every sum runs over the inputs in ascending order, as on the CPU, whatever kSets is.
template <unsigned kSets>
__device__ __forceinline__ void multiply_tile(const WeightPack* __restrict__ pack, Range inputs,
                                              Range outputs, Rows rows) {
  Real sums[kRows][kSets] = {};
  const double* input = rows.from(inputs.begin).first;
  const WeightPack* const end = pack + (inputs.end - inputs.begin);
#pragma unroll 2
  for (; pack != end; ++pack, input += rows.stride) {
    const WeightPack column = *pack;
#pragma unroll
    for (unsigned s = 0; s < kSets; ++s) {
      const Real moment = input[s * kWarp];
#pragma unroll
      for (unsigned r = 0; r < kRows; ++r) {
        sums[r][s] = mul_add(column.weights[r], moment, sums[r][s]);
      }
    }
  }
  double* output = rows.from(outputs.begin).first;
#pragma unroll
  for (unsigned r = 0; r < kRows; ++r, output += rows.stride) {
    if (r == outputs.end - outputs.begin) return;
#pragma unroll
    for (unsigned s = 0; s < kSets; ++s) output[s * kWarp] = sums[r][s];
  }
}

// The grid is tiles × sets × parameters, with one "parameter" for the values.
template <bool kTangents>
__global__ void __launch_bounds__(kBlockThreads, kResidentThreads / kBlockThreads)
    tiled_product(const ScheduleView schedule, Rows rows, unsigned sets, unsigned lanes,
                  unsigned blocks) {
  const unsigned index = blockIdx.x * kBlockWarps + threadIdx.y;
  if (index >= schedule.tiles.size) return;
  const ProductTile tile = schedule.tiles.data[index];
  const Range inputs =
      kTangents ? schedule.moved_inputs.data[blockIdx.z * blocks + tile.block] : tile.inputs;
  const WeightPack* pack =
      schedule.packs.data + (tile.first_pack + (inputs.begin - tile.inputs.begin));
  const auto rows_of = [&](unsigned set) {
    return Rows{rows.first + (blockIdx.z * lanes + set), rows.stride};
  };
  for_tile_of_sets(
      sets,
      [&](unsigned set) { multiply_tile<kThreadSets>(pack, inputs, tile.outputs, rows_of(set)); },
      [&](unsigned set) { multiply_tile<1>(pack, inputs, tile.outputs, rows_of(set)); });
}

template <bool kTangents>
void multiply_in_order(const ScheduleView& schedule, const Chunk& chunk, Rows rows,
                       cudaStream_t stream) {
  const dim3 grid(groups_of(kBlockWarps, schedule.tiles.size), groups_of(kTileSets, chunk.sets),
                  kTangents ? chunk.view.parameters : 1);
  if (grid.x == 0 || grid.z == 0) return;
  tiled_product<kTangents><<<grid, dim3(kWarp, kBlockWarps), 0, stream>>>(
      schedule, rows, chunk.sets, chunk.lanes, chunk.view.blocks.size);
  check_launch();
}

// Read as column-major, the row-major product outputs = matrix · inputs is
// outputsᵀ = inputsᵀ · matrixᵀ, with no transposition left to do.
void multiply_by_blas(const plan::Block& block, const Chunk& chunk, Rows rows,
                      cublasHandle_t blas) {
  const double one = 1;
  const double zero = 0;
  const auto inputs = static_cast<int>(length(block.inputs));
  const auto stride = static_cast<int>(rows.stride);
  check(cublasDgemm(blas, CUBLAS_OP_N, CUBLAS_OP_N, static_cast<int>(chunk.sets),
                    static_cast<int>(length(block.outputs)), inputs, &one,
                    rows.from(block.inputs.begin).first, stride,
                    chunk.view.numbers.data + block.matrix, inputs, &zero,
                    rows.from(block.outputs.begin).first, stride),
        "cublasDgemm");
}

}  // namespace

// An uncompressed plan's blocks are large, and cuBLAS has tensor cores for them where the card
// does. Its order of summation may change with the size of the chunk and a set's place in it.
void enqueue_product(const ResidentPlan& resident, const Chunk& chunk, const Queue& queue) {
  const Rows rows = values_of(chunk, 0).from(chunk.layout.rows);
  if (queue.blas == nullptr || resident.plan->needs_ordered_sums) {
    multiply_in_order<false>(resident.schedule, chunk, rows, queue.stream);
    return;
  }
  for (const plan::Block& block : resident.plan->blocks) {
    multiply_by_blas(block, chunk, rows, queue.blas);
  }
}

void enqueue_tangent_product(const ResidentPlan& resident, const Chunk& chunk,
                             cudaStream_t stream) {
  multiply_in_order<true>(resident.schedule, chunk,
                          tangents_of(chunk, 0).from(chunk.layout.row_tangents), stream);
}

void enqueue_directional_product(const ResidentPlan& resident, const Chunk& chunk,
                                 cudaStream_t stream) {
  const Rows column{chunk.tangents, chunk.lanes};
  multiply_in_order<false>(resident.schedule, chunk, column.from(chunk.layout.row_tangents),
                           stream);
}

void enqueue_transposed_product(const ResidentPlan& resident, const Chunk& chunk,
                                cudaStream_t stream) {
  ScheduleView transposed = resident.schedule;
  transposed.tiles = transposed.transposed_tiles;
  const Rows column{chunk.tangents, chunk.lanes};
  multiply_in_order<false>(transposed, chunk, column.from(chunk.layout.row_tangents), stream);
}

}  // namespace mellinfit::gpu
