#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/matrix.h"
#include "mellinfit/analysis.h"

namespace mellinfit {

/// The slopes of the theory by the parameters, [residual][parameter], for one of the sets that were
/// evaluated with both Jacobians. The theory is the predictions, and then the constrained values.
Matrix theory_slopes(const AnalysisInfo& info, const Evaluation& evaluation, std::size_t set);

/// The residuals as a linear function of the theory, about one point. Only multiplicative errors
/// make that inexact: it lets each normalization vary, but not the product of its change with that
/// of the theory.
class TangentResiduals {
 public:
  /// The arguments must outlive it. `shifts` may be empty.
  TangentResiduals(const Analysis& analysis, std::span<const double> parameters,
                   std::span<const double> shifts);

  /// At the point.
  const Evaluation& evaluation() const { return evaluation_; }
  /// How the residuals change with the theory. Both are [change][residual].
  Matrix changes(Matrix of_theory) const;

 private:
  Matrix whiten(const Matrix& vectors) const;

  const Analysis& analysis_;
  std::span<const double> parameters_;
  std::span<const double> shifts_;
  Evaluation evaluation_;
  std::vector<double> normalizations_;  ///< By residual: the best at the point.
};

}  // namespace mellinfit
