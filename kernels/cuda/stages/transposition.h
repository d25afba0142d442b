#pragma once

#include <initializer_list>
#include <span>

#include "kernels/cuda/chunk.h"

namespace mellinfit::gpu {

/// One array in two layouts, both in device memory. An empty one is skipped.
struct Transposition {
  double* rows = nullptr;          ///< [entry][lane]
  std::span<const double> by_set;  ///< [set][entry]
  /// On the way from the rows, an entry that is not finite then fails its set in `chunk.status`.
  bool must_be_finite = false;
};

/// Each takes one launch, for up to eight arrays.
void enqueue_to_rows(const Chunk& chunk, std::initializer_list<Transposition> arrays,
                     cudaStream_t stream);
void enqueue_from_rows(const Chunk& chunk, std::initializer_list<Transposition> arrays,
                       cudaStream_t stream);

}  // namespace mellinfit::gpu
