#pragma once

#include "kernels/cuda/stages/stages.h"

namespace mellinfit::gpu {

/// The outputs of every block, from the moments in the chunk's values.
void enqueue_product(const ResidentPlan& resident, const Chunk& chunk, const Queue& queue);

/// The same for its tangents, where a parameter skips the moments that it does not move.
void enqueue_tangent_product(const ResidentPlan& resident, const Chunk& chunk, cudaStream_t stream);

/// The same for tangents of one column, which may move any moment.
void enqueue_directional_product(const ResidentPlan& resident, const Chunk& chunk,
                                 cudaStream_t stream);

/// Back from the adjoints of the blocks' outputs, in one column, to those of the moments.
void enqueue_transposed_product(const ResidentPlan& resident, const Chunk& chunk,
                                cudaStream_t stream);

}  // namespace mellinfit::gpu
