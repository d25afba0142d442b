#include "analysis/minimizer/separable/tangent_residuals.h"

#include <algorithm>
#include <cmath>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {

Matrix theory_slopes(const AnalysisInfo& info, const Evaluation& evaluation, std::size_t set) {
  const std::size_t size = info.parameters.size();
  Matrix slopes(info.residuals, size);
  std::copy_n(evaluation.prediction_jacobian.data() + set * info.points * size, info.points * size,
              slopes.values().begin());
  // A constraint has no prediction, but it is uncorrelated, so its residual gives it.
  for (std::size_t i = info.points; i < info.residuals; ++i) {
    add_to(slopes.row(i), info.uncorrelated_errors[i],
           std::span(evaluation.jacobian).subspan((set * info.residuals + i) * size, size));
  }
  return slopes;
}

TangentResiduals::TangentResiduals(const Analysis& analysis, std::span<const double> parameters,
                                   std::span<const double> shifts)
    : analysis_(analysis),
      parameters_(parameters),
      shifts_(shifts),
      evaluation_(analysis.evaluate(
          1, parameters,
          {.residuals = true, .predictions = true, .jacobian = true, .prediction_jacobian = true},
          shifts)),
      normalizations_(analysis.info().residuals, 1) {
  // A source β has the best pull λ = -(β∘T)ᵀ C⁻¹ (T - D).
  for (const ErrorSource& source : analysis.info().sources) {
    if (!source.multiplicative) continue;
    Matrix error(1, normalizations_.size());
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      error(0, source.points[k]) = source.shifts[k] * evaluation_.predictions[source.points[k]];
    }
    const double pull = -dot(whiten(error).row(0), evaluation_.residuals);
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      normalizations_[source.points[k]] += pull * source.shifts[k];
    }
  }
}

Matrix TangentResiduals::changes(Matrix of_theory) const {
  for (std::size_t k = 0; k < of_theory.rows(); ++k) {
    for (std::size_t i = 0; i < of_theory.columns(); ++i) of_theory(k, i) *= normalizations_[i];
  }
  return whiten(of_theory);
}

// The residuals are exactly linear in the data. A huge shift leaves nothing else of them.
Matrix TangentResiduals::whiten(const Matrix& vectors) const {
  constexpr double kHuge = 1e8;
  std::vector<double> sets;
  std::vector<double> factors;
  Matrix shifted(vectors.rows(), vectors.columns());
  for (std::size_t k = 0; k < vectors.rows(); ++k) {
    sets.insert(sets.end(), parameters_.begin(), parameters_.end());
    const double length = std::sqrt(dot(vectors.row(k), vectors.row(k)));
    factors.push_back(length > 0 ? -kHuge / length : 1);
    std::ranges::copy(shifts_, shifted.row(k).begin());
    add_to(shifted.row(k), factors[k], vectors.row(k));
  }
  const Evaluation found =
      analysis_.evaluate(vectors.rows(), sets, {.residuals = true}, shifted.values());
  Matrix white(vectors.rows(), vectors.columns());
  for (std::size_t k = 0; k < white.rows(); ++k) {
    for (std::size_t i = 0; i < white.columns(); ++i) {
      white(k, i) =
          (evaluation_.residuals[i] - found.residuals[k * white.columns() + i]) / factors[k];
    }
  }
  return white;
}

}  // namespace mellinfit
