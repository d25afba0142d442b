#pragma once

#include <cstddef>
#include <span>

#include "mellinfit/analysis.h"

namespace mellinfit {

/// For an analysis that overrides `evaluate_products`: `evaluate` is then that with no vectors.
class AnalysisWithProducts : public Analysis {
 public:
  Evaluation evaluate(std::size_t sets, std::span<const double> parameters, Outputs outputs,
                      std::span<const double> shifts) const final {
    return evaluate_products(sets, parameters, outputs, shifts, {});
  }

  Evaluation evaluate_products(std::size_t sets, std::span<const double> parameters,
                               Outputs outputs, std::span<const double> shifts,
                               const Vectors& vectors) const override = 0;
};

}  // namespace mellinfit
