#pragma once

// The small answers, as in stages.h. All need the values with their partials.

#include "kernels/cuda/stages/stages.h"

namespace mellinfit::gpu {

/// The gradient and Jᵀ u, if they are wanted, from and to the client's layout. Each is a reverse
/// pass that takes one column's room in the chunk's tangents.
void enqueue_reverse_passes(const ResidentPlan& resident, const Chunk& chunk, const Batch& batch,
                            const BatchResults& results, cudaStream_t stream);

/// From the residuals' tangents to the client's layout. It takes a row for each entry, after the
/// tangents of all parameters.
void enqueue_normal_matrix(const Chunk& chunk, std::span<double> matrices, cudaStream_t stream);

}  // namespace mellinfit::gpu
