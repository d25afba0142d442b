#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "kernels/backend.h"
#include "mellinfit/analysis.h"

namespace mellinfit {

struct Figure {
  std::string key;
  double value = 0;
  std::string meaning;
};

struct BenchmarkOptions {
  std::size_t batch = 4096;
  /// At most; also for the residuals that Jacobians are compared with.
  std::size_t jacobian_batch = 64;
  double seconds = 0.5;  ///< For each timing.
  bool scaling = false;  ///< Adds measure_scaling.
};

/// Times the card on the back end itself, beside plain scalar code and the machine's DGEMM, and
/// through `service`, which has the same card loaded.
std::vector<Figure> run_benchmark(const std::filesystem::path& card, const Backend& backend,
                                  const Analysis& service, const BenchmarkOptions& options);

}  // namespace mellinfit
