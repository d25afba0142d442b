#pragma once

#include <cstddef>
#include <span>

#include "kernels/backend.h"
#include "kernels/cuda/runtime.h"
#include "kernels/plan.h"
#include "kernels/workspace.h"

namespace mellinfit::gpu {

/// Parameter sets that pass through the kernels together. All pointers are to device memory.
struct Chunk {
  PlanView view;
  WorkspaceLayout layout;
  unsigned sets = 0;
  unsigned lanes = 0;  ///< The length of a row: the sets, then padding that no kernel touches.
  bool shifted = false;
  double* values = nullptr;    ///< [row][lane]
  double* tangents = nullptr;  ///< [row][parameter][lane]
  double* status = nullptr;    ///< [set], as a number.
};

/// Consecutive parameters that move the same moments, and no rows of them outside `moved_rows`.
struct ParameterRun {
  plan::Range parameters;
  plan::Range moved_rows;
};

/// Puts every stage on the stream and returns at once. `batch` and `results` are in device memory,
/// and `results.status` is unused; `blas` must be bound to `stream`.
void enqueue_stages(const Plan& plan, std::span<const ParameterRun> runs, const Chunk& chunk,
                    const Batch& batch, const BatchResults& results, cudaStream_t stream,
                    cublasHandle_t blas);

}  // namespace mellinfit::gpu
