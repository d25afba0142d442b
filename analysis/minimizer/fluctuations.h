#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/random.h"
#include "mellinfit/analysis.h"

namespace mellinfit {

/// What a random stream is for. Stored results depend on these values: never renumber them.
enum class Draw : std::uint32_t {
  kReplicaData = 1,
  kReplicaStart = 2,
  kPseudoData = 3,
  kMultiStart = 4,
  kScrambling = 5,
  kSearch = 6,
  kClosureReplicas = 7,
};

inline Random random_for(Draw draw, std::uint64_t seed, std::uint64_t number) {
  return Random(seed, number, static_cast<std::uint32_t>(draw));
}

/// Gaussian noise with the data's full covariance, by residual. Constraints fluctuate, and
/// penalties do not. Multiplicative errors are relative to `values`.
std::vector<double> draw_noise(const AnalysisInfo& info, std::span<const double> values,
                               Random random);

/// What replica `number` adds to the data.
std::vector<double> replica_shifts(const AnalysisInfo& info, std::uint64_t seed,
                                   std::uint64_t number);

/// What the data and the constraints would be, without noise, if `truth` were the true parameters.
std::vector<double> true_values(const Analysis& analysis, std::span<const double> truth);

/// The shifts that replace the data by pseudo-experiment `number` around `true_values`.
std::vector<double> pseudo_experiment_shifts(const AnalysisInfo& info,
                                             std::span<const double> true_values,
                                             std::uint64_t seed, std::uint64_t number);

}  // namespace mellinfit
