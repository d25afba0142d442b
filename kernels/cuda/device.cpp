#include "kernels/cuda/device.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>
#include <vector>

#include "kernels/batch.h"
#include "kernels/cuda/chunk.h"
#include "kernels/dependence.h"
#include "mellinfit/error.h"

namespace mellinfit::gpu {
namespace {

constexpr std::size_t kWarp = 32;
// Well under 2^31 numbers, on which the launches rely.
constexpr std::size_t kLargestWorkspaceBytes = std::size_t{1} << 30;
constexpr std::size_t kLargestStagingBytes = std::size_t{64} << 20;

std::size_t in_whole_warps(std::size_t count) { return (count + kWarp - 1) / kWarp * kWarp; }

// The numbers that one set needs.
struct Footprint {
  std::size_t staged = 0;  ///< Uploaded or downloaded.
  std::size_t values = 0;
  std::size_t tangents = 0;

  std::size_t on_device() const { return staged + values + tangents; }
};

Footprint footprint(const ResidentPlan& resident, std::size_t inputs, std::size_t outputs,
                    bool jacobians) {
  const WorkspaceLayout& layout = resident.layout;
  return {inputs + 1 + outputs, jacobians ? layout.value_and_partial_size : layout.value_size,
          jacobians ? layout.tangent_size * resident.plan->parameters : 0};
}

Footprint footprint(const ResidentPlan& resident, const Batch& batch, const BatchResults& results) {
  std::size_t outputs = 0;
  for (const auto array : kResultArrays) outputs += (results.*array).size();
  return footprint(resident, (batch.parameters.size() + batch.shifts.size()) / batch.sets,
                   outputs / batch.sets, wants_jacobian(results));
}

Footprint largest_footprint(const ResidentPlan& resident) {
  const Plan& plan = *resident.plan;
  const auto widths = result_widths(plan);
  return footprint(resident, plan.parameters + plan.points.size(),
                   std::accumulate(widths.begin(), widths.end(), std::size_t{0}), true);
}

std::vector<ParameterRun> find_parameter_runs(const Plan& plan) {
  const std::vector<Dependence> dependences = find_dependences(plan);
  std::vector<ParameterRun> runs;
  for (plan::Index p = 0; p < plan.parameters; ++p) {
    if (p == 0 || dependences[p].channels != dependences[p - 1].channels) {
      const std::vector<plan::Range> rows = moved_rows(plan, dependences[p]);
      runs.push_back({{p}});
      if (!rows.empty()) runs.back().moved_rows = {rows.front().begin, rows.back().end};
    }
    runs.back().parameters.end = p + 1;
  }
  return runs;
}

std::size_t free_bytes() {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
  return free;
}

std::string bytes_text(std::size_t doubles) {
  return std::to_string(doubles * sizeof(double)) + " bytes";
}

}  // namespace

// The current device is a property of the thread, and errors other than a lack of memory are
// sticky.
template <typename Action>
auto Device::guarded(Action action) {
  if (failed_) throw DeviceError(description_ + " has failed; restart the server");
  try {
    check(cudaSetDevice(ordinal_), "cudaSetDevice");
    return action();
  } catch (const DeviceError& error) {
    failed_ = true;
    throw DeviceError(description_ + " failed in " + error.what());
  }
}

Device::Device(int ordinal)
    : ordinal_(ordinal), description_("CUDA device " + std::to_string(ordinal)) {
  guarded([&] {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, ordinal), "cudaGetDeviceProperties");
    description_ += std::string(" (") + properties.name + ")";
    // Three quarters of the memory are left for plans.
    workspace_size_ = std::min(free_bytes() / 8, kLargestWorkspaceBytes) / sizeof(double);
    staging_size_ = std::min(workspace_size_, kLargestStagingBytes / sizeof(double));
    for (Slot& slot : slots_) {
      slot.stream = make_stream();
      slot.blas = make_blas(slot.stream.get());
      slot.workspace = DeviceArray(workspace_size_);
      slot.staging = make_pinned_array(staging_size_);
    }
  });
}

std::unique_ptr<ResidentPlan> Device::upload(std::shared_ptr<const Plan> plan) {
  auto resident = std::make_unique<ResidentPlan>();
  resident->layout = workspace_layout(*plan, plan->rows, plan->points.size(), Tangents::kApart);
  resident->runs = find_parameter_runs(*plan);
  resident->plan = std::move(plan);
  const char* remedy = "use fewer points, a larger device or --backend cpu";
  const Footprint needed = largest_footprint(*resident);
  if (needed.on_device() + kWarp > workspace_size_ || needed.staged > staging_size_) {
    throw LimitError({},
                     "one parameter set of this analysis needs a workspace of " +
                         bytes_text(needed.on_device()) + " and a transfer of " +
                         bytes_text(needed.staged) + ", but " + description_ + " has " +
                         bytes_text(workspace_size_) + " and " + bytes_text(staging_size_),
                     remedy);
  }

  // All arrays go up in one piece, each at a multiple of the largest alignment among them.
  const auto doubles = [](const auto& array) {
    static_assert(alignof(decltype(array[0])) <= alignof(double));
    return (array.size() * sizeof(array[0]) + sizeof(double) - 1) / sizeof(double);
  };
  std::vector<double> image;
  view_of(*resident->plan, [&](const auto& array) {
    image.resize(image.size() + doubles(array));
    if (!array.empty()) {
      std::memcpy(&image[image.size() - doubles(array)], array.data(),
                  array.size() * sizeof(array[0]));
    }
    return array.data();
  });
  guarded([&] {
    try {
      resident->memory = DeviceArray(image);
    } catch (const std::bad_alloc&) {
      throw LimitError({},
                       "this analysis needs " + bytes_text(image.size()) + ", but " + description_ +
                           " has " + std::to_string(free_bytes()) + " bytes free",
                       remedy);
    }
  });
  const double* next = resident->memory.data();
  resident->view = view_of(*resident->plan, [&](const auto& array) {
    return reinterpret_cast<decltype(array.data())>(std::exchange(next, next + doubles(array)));
  });
  return resident;
}

void Device::evaluate(const ResidentPlan& resident, const Batch& batch,
                      const BatchResults& results) {
  check_sizes(*resident.plan, batch, results);
  if (batch.sets == 0) return;
  const Footprint needed = footprint(resident, batch, results);
  const std::size_t room = std::min(kLargestChunk, (workspace_size_ - kWarp) / needed.on_device());
  std::size_t chunk = std::min(room, staging_size_ / needed.staged);
  if (chunk > kWarp) chunk -= chunk % kWarp;

  const std::lock_guard lock(slots_mutex_);
  guarded([&] {
    std::size_t turn = 0;
    for (std::size_t first = 0; first < batch.sets; first += chunk, turn = 1 - turn) {
      const std::size_t count = std::min(chunk, batch.sets - first);
      finish(slots_[turn]);
      // Whole warps keep the loads of every row aligned.
      const std::size_t lanes = room < kWarp ? count : in_whole_warps(count);
      start(slots_[turn], resident, slice(batch, first, count), slice(results, first, count),
            lanes);
    }
    finish(slots_[turn]);
    finish(slots_[1 - turn]);
  });
}

// The workspace begins with a copy of the staging array: parameters, shifts, status, results.
void Device::start(Slot& slot, const ResidentPlan& resident, const Batch& batch,
                   const BatchResults& results, std::size_t lanes) {
  double* const workspace = slot.workspace.data();
  double* next = workspace;
  const auto take = [&](std::size_t count) {
    return std::span(std::exchange(next, next + count), count);
  };
  const Batch inputs{batch.sets, take(batch.parameters.size()), take(batch.shifts.size())};
  Chunk chunk{resident.view, resident.layout, static_cast<unsigned>(batch.sets),
              static_cast<unsigned>(lanes), !batch.shifts.empty()};
  chunk.status = take(batch.sets).data();
  BatchResults outputs;
  for (const auto array : kResultArrays) outputs.*array = take((results.*array).size());
  const std::size_t downloaded = next - chunk.status;
  next = workspace + in_whole_warps(next - workspace);
  chunk.values = take(footprint(resident, batch, results).values * lanes).data();
  chunk.tangents = next;

  double* const staged_outputs =
      std::ranges::copy(batch.shifts, std::ranges::copy(batch.parameters, slot.staging.get()).out)
          .out;
  const auto copy = [&](double* to, const double* from, std::size_t count, cudaMemcpyKind kind) {
    if (count == 0) return;
    check(cudaMemcpyAsync(to, from, count * sizeof(double), kind, slot.stream.get()),
          "cudaMemcpyAsync");
  };
  copy(workspace, slot.staging.get(), chunk.status - workspace, cudaMemcpyHostToDevice);
  enqueue_stages(*resident.plan, resident.runs, chunk, inputs, outputs, slot.stream.get(),
                 slot.blas.get());
  copy(staged_outputs, chunk.status, downloaded, cudaMemcpyDeviceToHost);
  slot.pending = results;
  slot.downloaded = staged_outputs;
}

void Device::finish(Slot& slot) {
  const BatchResults results = std::exchange(slot.pending, {});
  if (results.status.empty()) return;
  check(cudaStreamSynchronize(slot.stream.get()), "cudaStreamSynchronize");
  const double* next = slot.downloaded;
  for (SetStatus& status : results.status)
    status = static_cast<SetStatus>(static_cast<int>(*next++));
  for (const auto array : kResultArrays) {
    std::copy_n(next, (results.*array).size(), (results.*array).begin());
    next += (results.*array).size();
  }
  blank_failed_sets(results);
}

}  // namespace mellinfit::gpu
