#pragma once

#include <functional>
#include <string>
#include <vector>

#include "client/inference/stored/results.h"

namespace mellinfit {

/// The members of a set of distributions.
struct Members {
  enum class Kind { kCentral, kReplicas, kHessian };
  Kind kind = Kind::kCentral;
  std::size_t count = 1;
  double tolerance = 1;
  std::string description;
  std::vector<std::string> warnings;
  /// The predictions of a table, as [member][point]. Several threads call it at once.
  std::function<std::vector<double>(const Analysis& table)> predict;
  bool biased = false;  ///< Whether too many replicas failed.
};

Members single_member(std::vector<double> parameters, std::string description);

/// The mean, then each replica that converged.
Members replica_members(const StoredRun& replicas);

/// The best fit, then a pair for each eigenvector, at Δχ² = tolerance². If `linearized`, a member
/// is the best fit's distribution plus its first-order change, so that the set gives exactly the
/// errors that `fit` prints.
Members hessian_members(const Analysis& analysis, const FitResult& fit, double tolerance,
                        bool linearized);

}  // namespace mellinfit
