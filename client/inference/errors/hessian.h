#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "base/matrix.h"
#include "client/inference/errors/limits.h"
#include "mellinfit/analysis.h"

namespace mellinfit {

enum class ParameterStatus { kFree, kAtLowerBound, kAtUpperBound, kAtLimit, kUndetermined };

/// The word that stored files use.
std::string_view status_name(ParameterStatus status);

/// Errors for Δχ² = 1 from the Gauss-Newton Hessian JᵀJ, with parameters on a bound or a limit held
/// there. Where no honest number exists, the error is NaN.
struct HessianErrors {
  std::vector<ParameterStatus> status;
  /// One eigenvector a row, best determined first, scaled to Δχ² = 1: covariance = axesᵀ axes.
  Matrix axes;
  /// One direction a row along which χ² does not change.
  Matrix flat;
  std::vector<ReachedLimit> limits;

  double error(std::size_t parameter) const;
  /// NaN in the rows and columns of parameters that are not free.
  Matrix covariance() const;
  /// The error of a quantity with this gradient; NaN if it changes along a flat direction.
  double propagate(std::span<const double> gradient) const;
};

/// `jacobian` is [residual][parameter], at `values`.
HessianErrors hessian_errors(const FitSpace& space, std::span<const double> values,
                             std::vector<double> jacobian);

struct EigenvectorSets {
  Matrix members;  ///< Rows 2k and 2k + 1 lie along +axes[k] and -axes[k].
  /// By member, its distance over the one that a quadratic χ² would give.
  std::vector<double> stretch;
  /// By member; less than tolerance² where a bound or the range of the formulas came first.
  std::vector<double> delta_chi2;
};

/// Follows each eigenvector both ways until χ² has risen by tolerance².
EigenvectorSets eigenvector_sets(const Analysis& analysis, std::span<const double> centre,
                                 const HessianErrors& errors, double tolerance);

}  // namespace mellinfit
