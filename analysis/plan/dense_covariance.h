#pragma once

#include <cstddef>
#include <vector>

#include "analysis/plan/error_model.h"
#include "base/analysis_limits.h"
#include "base/matrix.h"

namespace mellinfit {

/// Points whose additive covariance is factored as one matrix.
struct DenseCovariance {
  std::vector<std::size_t> points;   ///< Ascending.
  std::vector<std::size_t> sources;  ///< Those of the ErrorModel that it includes.
  Matrix inverse_cholesky;
};

/// How the additive errors are removed, other than one source at a time in any order.
struct AdditiveErrors {
  std::vector<DenseCovariance> dense;
  /// A few points without an uncorrelated error, among many with one. Each borrows a variance,
  /// which a negative source takes back, so that the many need no matrix.
  std::vector<std::size_t> borrowers;
  /// The sources that must come before those negative ones, ascending.
  std::vector<std::size_t> early_sources;
};

/// Chooses the points for which a matrix is cheaper than one vector for each source, or needed
/// because they have no uncorrelated error. Throws InputError at a point where the covariance is
/// not positive definite.
AdditiveErrors factor_dense_covariances(const ErrorModel& errors, const AnalysisLimits& limits);

[[noreturn]] void refuse_singular_covariance(const ErrorModel& errors, std::size_t point);

}  // namespace mellinfit
