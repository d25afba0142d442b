#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "kernels/backend.h"
#include "kernels/cuda/chunk.h"
#include "kernels/cuda/device_array.h"
#include "kernels/cuda/runtime.h"
#include "kernels/plan.h"
#include "kernels/workspace.h"

namespace mellinfit::gpu {

struct ResidentPlan {
  std::shared_ptr<const Plan> plan;
  WorkspaceLayout layout;
  std::vector<ParameterRun> runs;
  DeviceArray memory;
  PlanView view;  ///< Into `memory`.
};

/// One GPU, with all the memory that evaluation will need. Its analyses take turns with it.
class Device {
 public:
  /// The sets in one chunk, if memory allows: enough to fill a large device in every kernel.
  static constexpr std::size_t kLargestChunk = 16384;

  explicit Device(int ordinal);

  const std::string& description() const { return description_; }
  std::unique_ptr<ResidentPlan> upload(std::shared_ptr<const Plan> plan);
  void evaluate(const ResidentPlan& resident, const Batch& batch, const BatchResults& results);

 private:
  /// Chunks alternate between two slots, so that one's copies overlap the other's kernels.
  struct Slot {
    Stream stream;
    Blas blas;
    DeviceArray workspace;
    PinnedArray staging;
    BatchResults pending;  ///< Where the chunk in flight is to go; no sets if there is none.
    const double* downloaded = nullptr;
  };

  template <typename Action>
  auto guarded(Action action);
  void start(Slot& slot, const ResidentPlan& resident, const Batch& batch,
             const BatchResults& results, std::size_t lanes);
  static void finish(Slot& slot);

  int ordinal_;
  std::string description_;
  std::size_t workspace_size_ = 0;  ///< Of one slot, in doubles, as is the next.
  std::size_t staging_size_ = 0;
  std::array<Slot, 2> slots_;
  std::mutex slots_mutex_;
  std::atomic<bool> failed_ = false;
};

}  // namespace mellinfit::gpu
