#pragma once

// Each of these puts kernels on a stream and returns at once. None allocates, copies or waits, so
// all can be captured in a graph.

#include <memory>

#include "kernels/backend.h"
#include "kernels/cuda/chunk.h"
#include "kernels/cuda/device_array.h"
#include "kernels/cuda/schedule.h"

namespace mellinfit::gpu {

struct ResidentPlan {
  std::shared_ptr<const Plan> plan;
  WorkspaceLayout layout;
  DeviceArray memory;
  PlanView view;  ///< Into `memory`, as is the next.
  ScheduleView schedule;
};

enum class Partials { kNone, kKept };

/// From the rows of the parameters and shifts to those of the status, predictions, residuals and
/// sums.
void enqueue_values(const ResidentPlan& resident, const Chunk& chunk, Partials partials,
                    const Queue& queue);

/// From values with their partials to the tangents of the predictions and residuals. They may be
/// infinite or NaN in a set whose status is fine.
void enqueue_tangents(const ResidentPlan& resident, const Chunk& chunk, const Queue& queue);

/// All stages, from and to the client's layout in device memory. The statuses go to `chunk.status`.
void enqueue_stages(const ResidentPlan& resident, const Chunk& chunk, const Batch& batch,
                    const BatchResults& results, const Queue& queue);

}  // namespace mellinfit::gpu
