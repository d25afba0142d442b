#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analysis/minimizer/separable/projection.h"

namespace mellinfit {

struct ReducedFit {
  std::vector<double> places;
  double chi2 = 0;
};

/// Levenberg-Marquardt in the places of a reduced model's powers, to a loose tolerance.
class ReducedDescent {
 public:
  /// The model must outlive it.
  explicit ReducedDescent(const ReducedModel& model);

  /// It gives up as soon as it does not promise to get below `hopeless`.
  ReducedFit descend(std::vector<double> places, double hopeless);
  std::vector<double> parameters_at(std::span<const double> places);
  /// Of χ², in all descents.
  std::int64_t evaluations() const { return evaluations_; }

 private:
  /// Writes `step_`, and returns the fall that it promises.
  double propose(std::span<const double> places, double damping);

  const ReducedModel& model_;
  Projection projection_;
  Matrix normal_;
  std::vector<double> step_;
  std::vector<double> trial_;
  std::vector<double> scratch_;
  std::vector<double> history_;  ///< Of χ², by iteration.
  std::int64_t evaluations_ = 0;
};

}  // namespace mellinfit
