#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "grids/generator/model_densities.h"
#include "mellinfit/file_source.h"
#include "mellinfit/grid.h"
#include "qcd/spin_pair.h"

namespace mellinfit {

struct GridProgress {
  std::size_t bin = 0;
  std::uint64_t events = 0;
  double error = 0;  ///< Relative; the largest of any spin and any channel.
  bool finished = false;
};
using ProgressReport = std::function<void(const GridProgress&)>;

/// A short run of one bin, both filled into a grid and convolved event by event.
struct EventSample {
  GridFile grid;
  std::vector<std::vector<SpinPair>> direct;  ///< [set of densities][channel]
};

struct RunSettings;

/// A process file, checked. Each process has its own kind.
class GridJob {
 public:
  virtual ~GridJob() = default;

  virtual RunSettings& run() = 0;
  virtual std::size_t bins() const = 0;

  /// The same settings give the same grid for any number of threads. `report` may be empty.
  virtual GridFile make(int threads, const ProgressReport& report) const = 0;

  /// Nothing, if the process has no convolution that does without the grid.
  virtual std::optional<EventSample> sample_events(
      std::size_t /*bin*/, const std::vector<ModelDensities>& /*densities*/) const {
    return std::nullopt;
  }
};

/// By the file's `process`.
std::unique_ptr<GridJob> read_process_file(const File& file);

}  // namespace mellinfit
