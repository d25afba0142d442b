// The small answers from whole Jacobians, for an analysis or a server that has only those.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "mellinfit/analysis.h"

namespace mellinfit {
namespace {

using Numbers = std::span<const double>;

/// Adds `factor` times the product of the transposed row-major matrix with `vector`.
void add_transposed_product(double factor, Numbers matrix, Numbers vector, std::span<double> sum) {
  for (std::size_t i = 0; i < vector.size(); ++i) {
    const double entry = factor * vector[i];
    for (std::size_t p = 0; p < sum.size(); ++p) sum[p] += entry * matrix[i * sum.size() + p];
  }
}

void multiply_by_direction(Numbers matrix, Numbers direction, std::span<double> product) {
  for (std::size_t i = 0; i < product.size(); ++i) {
    const Numbers row = matrix.subspan(i * direction.size(), direction.size());
    product[i] = std::inner_product(row.begin(), row.end(), direction.begin(), 0.0);
  }
}

template <typename Array>
auto of_set(Array& array, std::size_t set, std::size_t sets) {
  return std::span(array).subspan(array.size() / sets * set, array.size() / sets);
}

/// From the set `from` of `whole`, for the set `to` of `results` and of `vectors`.
void form_products(Evaluation& whole, std::size_t from, const Vectors& vectors, Evaluation& results,
                   std::size_t to) {
  const auto given = [&](auto& array) { return of_set(array, from, whole.status.size()); };
  const auto own = [&](auto& array) { return of_set(array, to, results.status.size()); };
  for (std::size_t i = 0; i < kOutputCount; ++i) {
    if (results.arrays()[i]->empty()) continue;
    std::ranges::copy(given(*whole.arrays()[i]), own(*results.arrays()[i]).begin());
  }
  const Numbers jacobian = given(whole.jacobian);
  const Numbers of_predictions = given(whole.prediction_jacobian);
  add_transposed_product(2, jacobian, given(whole.residuals), own(results.gradient));
  multiply_by_direction(jacobian, own(vectors.directions), own(results.jvp));
  multiply_by_direction(of_predictions, own(vectors.directions), own(results.prediction_jvp));
  add_transposed_product(1, jacobian, own(vectors.cotangents), own(results.vjp));
  add_transposed_product(1, of_predictions, own(vectors.prediction_cotangents), own(results.vjp));

  const std::span<double> normal = own(results.normal_matrix);
  const auto width = static_cast<std::size_t>(std::lround(std::sqrt(normal.size())));
  for (std::size_t first = 0; width > 0 && first < jacobian.size(); first += width) {
    const Numbers row = jacobian.subspan(first, width);
    for (std::size_t p = 0; p < width; ++p) {
      for (std::size_t q = 0; q < width; ++q) normal[p * width + q] += row[p] * row[q];
    }
  }

  const auto is_finite = [&](std::vector<double>* array) {
    return std::ranges::all_of(own(*array), [](double x) { return std::isfinite(x); });
  };
  results.status[to] = whole.status[from];
  if (results.status[to] == SetStatus::kOk) {
    if (std::ranges::all_of(results.arrays(), is_finite)) return;
    results.status[to] = SetStatus::kNonFiniteResult;
  }
  for (std::vector<double>* array : results.arrays()) {
    std::ranges::fill(own(*array), std::numeric_limits<double>::quiet_NaN());
  }
}

}  // namespace

Evaluation Analysis::evaluate_products(std::size_t sets, std::span<const double> parameters,
                                       Outputs outputs, std::span<const double> shifts,
                                       const Vectors& vectors) const {
  constexpr std::size_t kBytesAtOnce = std::size_t{64} << 20;
  const RequestShape shape(info(), outputs, sets, parameters.size(), shifts.size(), vectors);
  const Outputs needed{
      outputs.chi2,
      outputs.dataset_chi2,
      outputs.residuals || outputs.gradient,
      outputs.predictions,
      outputs.jacobian || outputs.gradient || outputs.normal_matrix || outputs.jvp ||
          shape.cotangents > 0,
      outputs.prediction_jacobian || outputs.prediction_jvp || shape.prediction_cotangents > 0,
      outputs.uncompressed};
  const std::size_t step =
      1 + kBytesAtOnce / RequestShape(info(), needed, 0, 0, 0).response_bytes();
  Evaluation results = Evaluation::sized(sets, shape);
  for (std::size_t first = 0; first < sets; first += step) {
    const std::size_t count = std::min(step, sets - first);
    Evaluation whole =
        evaluate(count, parameters.subspan(first * shape.parameters, count * shape.parameters),
                 needed, shifts.subspan(first * shape.shifts, count * shape.shifts));
    for (std::size_t set = 0; set < count; ++set) {
      form_products(whole, set, vectors, results, first + set);
    }
  }
  return results;
}

}  // namespace mellinfit
