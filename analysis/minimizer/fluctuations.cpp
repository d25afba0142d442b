#include "analysis/minimizer/fluctuations.h"

#include "analysis/minimizer/evaluation.h"

namespace mellinfit {

std::vector<double> draw_noise(const AnalysisInfo& info, std::span<const double> values,
                               Random random) {
  std::vector<double> noise(info.residuals);
  for (const DatasetInfo& dataset : info.datasets) {
    if (dataset.kind == DatasetInfo::Kind::kPenalty) continue;
    for (std::size_t i = dataset.first; i < dataset.first + dataset.count; ++i) {
      noise[i] = info.uncorrelated_errors[i] * random.normal();
    }
  }
  for (const ErrorSource& source : info.sources) {
    const double pull = random.normal();
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      const std::size_t i = source.points[k];
      noise[i] += pull * source.shifts[k] * (source.multiplicative ? values[i] : 1);
    }
  }
  return noise;
}

std::vector<double> replica_shifts(const AnalysisInfo& info, std::uint64_t seed,
                                   std::uint64_t number) {
  return draw_noise(info, info.values, random_for(Draw::kReplicaData, seed, number));
}

std::vector<double> true_values(const Analysis& analysis, std::span<const double> truth) {
  const AnalysisInfo& info = analysis.info();
  const Evaluation at = evaluate_or_throw(
      analysis, 1, truth, {.residuals = true, .predictions = true}, "the true parameters");
  std::vector<double> values = info.values;
  for (const DatasetInfo& dataset : info.datasets) {
    for (std::size_t i = dataset.first; i < dataset.first + dataset.count; ++i) {
      if (dataset.kind == DatasetInfo::Kind::kData) values[i] = at.predictions[i];
      // A constraint has no prediction, but it is uncorrelated, so its residual gives it.
      if (dataset.kind == DatasetInfo::Kind::kConstraint) {
        values[i] += at.residuals[i] * info.uncorrelated_errors[i];
      }
    }
  }
  return values;
}

std::vector<double> pseudo_experiment_shifts(const AnalysisInfo& info,
                                             std::span<const double> true_values,
                                             std::uint64_t seed, std::uint64_t number) {
  std::vector<double> shifts =
      draw_noise(info, true_values, random_for(Draw::kPseudoData, seed, number));
  for (std::size_t i = 0; i < shifts.size(); ++i) shifts[i] += true_values[i] - info.values[i];
  return shifts;
}

}  // namespace mellinfit
