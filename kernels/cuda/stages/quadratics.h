#pragma once

#include "kernels/cuda/stages/stages.h"

namespace mellinfit::gpu {

/// The rows of the quadratics, from those of the blocks. Their partials are their slopes.
void enqueue_quadratics(const Chunk& chunk, Partials partials, cudaStream_t stream);

/// `moved` is as ScheduleArrays::moved_staircases, or null along a direction.
void enqueue_quadratic_tangents(const Chunk& chunk, const plan::Index* moved, cudaStream_t stream);

}  // namespace mellinfit::gpu
