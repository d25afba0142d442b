#include "kernels/cuda/stages/transposition.h"

#include <stdexcept>

#include "kernels/cuda/launch.h"

namespace mellinfit::gpu {
namespace {

struct Job {
  double* rows;
  double* by_set;
  unsigned width;
  unsigned first_block;
  unsigned end_block;
  unsigned must_be_finite;
};

struct Jobs {
  static constexpr unsigned kMost = 8;
  Job each[kMost];
};

// Several threads may find the same set at fault. An earlier failure is kept.
__device__ void fail_set(double* status) {
  atomicCAS(reinterpret_cast<unsigned long long*>(status), 0,
            __double_as_longlong(status_number(SetStatus::kNonFiniteResult)));
}

// A block turns 32 entries of 32 sets in shared memory, so that both sides are coalesced.
template <bool kToRows>
__global__ void __launch_bounds__(kBlockThreads)
    transpose(const __grid_constant__ Jobs jobs, unsigned sets, unsigned lanes, double* status) {
  __shared__ double square[kWarp][kWarp + 1];  // [entry][set]; a column meets every bank.
  unsigned index = 0;
  while (blockIdx.x >= jobs.each[index].end_block) ++index;
  const Job job = jobs.each[index];
  const unsigned first_entry = (blockIdx.x - job.first_block) * kWarp;
  const unsigned first_set = blockIdx.y * kWarp;
  const unsigned entries = min(kWarp, job.width - first_entry);
  const unsigned own_sets = min(kWarp, sets - first_set);
  const unsigned lane = threadIdx.x;

  const auto along_rows = [&] {
    if (lane >= own_sets) return;
    double* number = job.rows + ((first_entry + threadIdx.y) * lanes + first_set + lane);
    bool finite = true;
    for (unsigned e = threadIdx.y; e < entries; e += kBlockWarps, number += kBlockWarps * lanes) {
      if constexpr (kToRows) {
        *number = square[e][lane];
      } else {
        finite &= is_finite(square[e][lane] = *number);
      }
    }
    if (!finite && job.must_be_finite) fail_set(status + first_set + lane);
  };
  const auto along_sets = [&] {
    if (lane >= entries) return;
    double* number = job.by_set + ((first_set + threadIdx.y) * job.width + first_entry + lane);
    for (unsigned s = threadIdx.y; s < own_sets;
         s += kBlockWarps, number += kBlockWarps * job.width) {
      if constexpr (kToRows) {
        square[lane][s] = *number;
      } else {
        *number = square[lane][s];
      }
    }
  };
  kToRows ? along_sets() : along_rows();
  __syncthreads();
  kToRows ? along_rows() : along_sets();
}

template <bool kToRows>
void enqueue_transposition(const Chunk& chunk, std::initializer_list<Transposition> arrays,
                           cudaStream_t stream) {
  if (arrays.size() > Jobs::kMost) throw std::logic_error("too many arrays for one transposition");
  Jobs jobs{};
  Job* next = jobs.each;
  unsigned blocks = 0;
  for (const Transposition& array : arrays) {
    if (array.by_set.empty()) continue;
    const auto width = static_cast<unsigned>(array.by_set.size() / chunk.sets);
    const unsigned first = blocks;
    blocks += groups_of(kWarp, width);
    *next++ = {array.rows,          const_cast<double*>(array.by_set.data()), width, first, blocks,
               array.must_be_finite};
  }
  if (blocks == 0) return;
  transpose<kToRows>
      <<<dim3(blocks, groups_of(kWarp, chunk.sets)), dim3(kWarp, kBlockWarps), 0, stream>>>(
          jobs, chunk.sets, chunk.lanes, chunk.status);
  check_launch();
}

}  // namespace

void enqueue_to_rows(const Chunk& chunk, std::initializer_list<Transposition> arrays,
                     cudaStream_t stream) {
  enqueue_transposition<true>(chunk, arrays, stream);
}

void enqueue_from_rows(const Chunk& chunk, std::initializer_list<Transposition> arrays,
                       cudaStream_t stream) {
  enqueue_transposition<false>(chunk, arrays, stream);
}

}  // namespace mellinfit::gpu
