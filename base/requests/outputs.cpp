#include "mellinfit/outputs.h"

#include <fmt/core.h>

#include <numeric>

#include "mellinfit/error.h"

namespace mellinfit {
namespace {

void check_count(const char* what, std::size_t count, std::size_t sets, std::size_t per_set) {
  // Dividing, since the product of a client's numbers may overflow.
  if (per_set == 0 ? count == 0 : count % per_set == 0 && count / per_set == sets) return;
  throw InputError({}, fmt::format("{} {} were given for {} sets", count, what, sets),
                   fmt::format("this analysis takes {} for each set", per_set));
}

}  // namespace

RequestShape::RequestShape(const AnalysisInfo& info, const Outputs& wanted, std::size_t sets,
                           std::size_t parameter_count, std::size_t shift_count,
                           const Vectors& vectors)
    : parameters(info.parameters.size()),
      shifts(shift_count == 0 ? 0 : info.residuals),
      directions(wanted.jvp || wanted.prediction_jvp ? parameters : 0),
      cotangents(wanted.vjp && !vectors.cotangents.empty() ? info.residuals : 0),
      prediction_cotangents(wanted.vjp && !vectors.prediction_cotangents.empty() ? info.points : 0),
      outputs{wanted.chi2 ? 1U : 0U,
              wanted.dataset_chi2 ? info.datasets.size() : 0,
              wanted.residuals ? info.residuals : 0,
              wanted.predictions ? info.points : 0,
              wanted.jacobian ? info.residuals * parameters : 0,
              wanted.prediction_jacobian ? info.points * parameters : 0,
              wanted.gradient ? parameters : 0,
              wanted.normal_matrix ? parameters * parameters : 0,
              wanted.jvp ? info.residuals : 0,
              wanted.prediction_jvp ? info.points : 0,
              wanted.vjp ? parameters : 0} {
  check_count("parameters", parameter_count, sets, parameters);
  check_count("data shifts", shift_count, sets, shifts);
  check_count("entries of directions", vectors.directions.size(), sets, directions);
  check_count("cotangents", vectors.cotangents.size(), sets, cotangents);
  check_count("cotangents of predictions", vectors.prediction_cotangents.size(), sets,
              prediction_cotangents);
  if (wanted.vjp && sets > 0 && cotangents + prediction_cotangents == 0) {
    throw InputError({}, "a product of the transposed Jacobian was asked for without a vector",
                     "give cotangents, for the residuals or for the predictions");
  }
  if (!info.has_data &&
      (wanted.chi2 || wanted.dataset_chi2 || wanted.residuals || wanted.jacobian ||
       wanted.gradient || wanted.normal_matrix || wanted.jvp || cotangents > 0)) {
    throw InputError({}, "this analysis has no χ², because some points lack a value or an error",
                     "give its tables the columns value and stat, or ask only for predictions");
  }
}

std::size_t RequestShape::request_bytes() const {
  return (parameters + shifts + directions + cotangents + prediction_cotangents) * sizeof(double);
}

std::size_t RequestShape::response_bytes() const {
  return 1 + std::accumulate(outputs.begin(), outputs.end(), std::size_t{0}) * sizeof(double);
}

}  // namespace mellinfit
