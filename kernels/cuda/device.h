#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string>

#include "kernels/backend.h"
#include "kernels/cuda/chunk.h"
#include "kernels/cuda/device_array.h"
#include "kernels/cuda/runtime.h"
#include "kernels/cuda/stages/stages.h"
#include "kernels/plan.h"

namespace mellinfit::gpu {

/// Of the current device.
std::size_t free_bytes();

/// One GPU, with all the memory that evaluation will need. Its analyses take turns with it.
class Device {
 public:
  /// The sets in one chunk, if memory allows: enough to fill a large device in every kernel.
  static constexpr std::size_t kLargestChunk = 16384;
  /// Each has a stream, so that one's copies overlap the other's kernels. A call takes one, and the
  /// other too if it is free and the call has several chunks.
  static constexpr int kSlots = 2;

  explicit Device(int ordinal);

  const std::string& description() const { return description_; }
  std::unique_ptr<ResidentPlan> upload(std::shared_ptr<const Plan> plan);
  void evaluate(const ResidentPlan& resident, const Batch& batch, const BatchResults& results);

  /// Runs `action` with this as the thread's current device. After a DeviceError the device has
  /// failed for good.
  template <typename Action>
  auto guarded(Action action) {
    if (failed_) throw DeviceError(description_ + " has failed; restart the server");
    try {
      check(cudaSetDevice(ordinal_), "cudaSetDevice");
      return action();
    } catch (const DeviceError& error) {
      failed_ = true;
      throw DeviceError(description_ + " failed in " + error.what());
    }
  }

 private:
  struct Slot {
    std::mutex mutex;
    Stream stream;
    Blas blas;
    DeviceArray workspace;
    PinnedArray staging;
    BatchResults pending;  ///< Where the chunk in flight is to go; no sets if there is none.
    const double* downloaded = nullptr;
  };

  class Lease;

  static void start(Slot& slot, const ResidentPlan& resident, const Batch& batch,
                    const BatchResults& results, std::size_t lanes);
  static void finish(Slot& slot);

  int ordinal_;
  std::string description_;
  std::size_t workspace_size_ = 0;  ///< Of one slot, in doubles, as is the next.
  std::size_t staging_size_ = 0;
  std::array<Slot, kSlots> slots_;
  std::atomic<unsigned> waiting_calls_ = 0;  ///< Ever; they queue for the slots in turn.
  std::atomic<bool> failed_ = false;
};

}  // namespace mellinfit::gpu
