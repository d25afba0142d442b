#include "client/inference/fit/compression_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace mellinfit {
namespace {

/// The uncorrelated error, or the total where there is none.
std::vector<double> smallest_errors(const AnalysisInfo& info) {
  std::vector<double> errors = info.uncorrelated_errors;
  for (const ErrorSource& source : info.sources) {
    for (std::size_t k = 0; k < source.points.size() && !source.multiplicative; ++k) {
      const std::size_t i = source.points[k];
      if (info.uncorrelated_errors[i] == 0) errors[i] = std::hypot(errors[i], source.shifts[k]);
    }
  }
  return errors;
}

}  // namespace

std::optional<std::string> check_compression(const Analysis& analysis,
                                             std::span<const double> parameters) {
  constexpr double kOfSize = 1e-6;
  constexpr double kOfError = 1e-4;
  Outputs outputs{.chi2 = true, .predictions = true};
  const Evaluation fast = analysis.evaluate(1, parameters, outputs, {});
  outputs.uncompressed = true;
  const Evaluation full = analysis.evaluate(1, parameters, outputs, {});
  const std::vector<double> errors = smallest_errors(analysis.info());
  double worst = 0;
  for (std::size_t i = 0; i < std::min(full.predictions.size(), errors.size()); ++i) {
    const double tolerance =
        std::max(kOfSize * std::abs(full.predictions[i]), kOfError * errors[i]);
    worst = std::fmax(worst, std::abs(fast.predictions[i] - full.predictions[i]) / tolerance);
  }
  if (worst <= 1) return std::nullopt;
  return fmt::format(
      "at this minimum, compression changes a prediction by {:.2g} times its tolerance, and chi2 "
      "by {:.1g}; put the card's starting values near these, or set numerics: {{compress: false}}",
      worst, std::abs(fast.chi2[0] - full.chi2[0]));
}

}  // namespace mellinfit
