#include "analysis/physics/observables/weight_factors.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/matrix_parts.h"

#include "analysis/physics/point_error.h"
#include "grids/typical_densities.h"

namespace mellinfit::physics {
namespace {

void require_finite_weights(const Matrix& matrix) {
  if (std::ranges::all_of(matrix.values(), [](double value) { return std::isfinite(value); })) {
    return;
  }
  throw PointError("the prediction is not a finite number", "check the grid's weights");
}

/// The indices of the values that matter, which are added to `kept`.
std::vector<std::size_t> keep_large(std::span<const double> values, double negligible,
                                    std::vector<double>& kept) {
  std::vector<std::size_t> indices;
  for (std::size_t r = 0; r < values.size(); ++r) {
    if (std::abs(values[r]) <= negligible) continue;
    indices.push_back(r);
    kept.push_back(values[r]);
  }
  return indices;
}

}  // namespace

WeightFactorizer::WeightFactorizer(const std::array<std::vector<double>, 2>& x,
                                   std::span<const Matrix* const> all, double cutoff) {
  // Each matrix with a middling density on its other side.
  std::array responses = {Matrix(all.size(), x[0].size()), Matrix(all.size(), x[1].size())};
  const std::array middling = {middling_density(x[0]), middling_density(x[1])};
  for (std::size_t m = 0; m < all.size(); ++m) {
    for (std::size_t i = 0; i < x[0].size(); ++i) {
      responses[0](m, i) = blas::dot(all[m]->row(i), middling[1]);
      blas::add_multiple(responses[1].row(m), middling[0][i], all[m]->row(i));
    }
  }
  if (x[0] != x[1]) {
    frames_ = {frame_for(x[0], responses[0]), frame_for(x[1], responses[1])};
  } else {
    blas::add_multiple(responses[0].values(), 1, responses[1].values());
    frames_.fill(frame_for(x[0], responses[0]));
  }
  for (const Matrix* weights : all) {
    const Matrix framed = in_frames(*weights, frames_[1]);
    for (const double entry : framed.values())
      negligible_ = std::max(negligible_, cutoff * std::abs(entry));
  }
}

Frame frame_for(std::span<const double> x, const Matrix& responses) {
  // A density whose terms cancel further than this does not count as smaller for that.
  constexpr double kCancellation = 1e-3;
  // The size of a density's part that the typical ones do not span.
  constexpr double kRoughness = 1e-4;
  constexpr double kWidestRatio = 1e60;

  const std::vector<std::vector<double>> densities = typical_densities(x, PowerRange::kWide);
  Matrix sizes(1, densities.size());
  for (std::size_t k = 0; k < densities.size(); ++k) {
    for (std::size_t m = 0; m < responses.rows(); ++m) {
      double terms = 0;
      for (std::size_t i = 0; i < x.size(); ++i)
        terms += std::abs(responses(m, i)) * densities[k][i];
      sizes(0, k) += std::abs(blas::dot(responses.row(m), densities[k])) + kCancellation * terms;
    }
  }
  require_finite_weights(sizes);
  const double largest = std::ranges::max(sizes.values());

  // Every density at the size at which it gives the same cross section.
  Matrix samples(densities.size() + x.size(), x.size());
  for (std::size_t k = 0; k < densities.size(); ++k) {
    const double scale = sizes(0, k) > 0 ? std::min(largest / sizes(0, k), kWidestRatio) : 1;
    for (std::size_t i = 0; i < x.size(); ++i) {
      double& rough = samples(densities.size() + i, i);
      rough = std::max(rough, kRoughness * (samples(k, i) = scale * densities[k][i]));
    }
  }
  Matrix directions = triangular_factor(std::move(samples));
  Matrix to_coordinates = invert_lower_triangular(transpose(directions));
  return {std::move(directions), std::move(to_coordinates)};
}

Matrix WeightFactorizer::in_frames(const Matrix& weights, const Frame& second) const {
  Matrix result =
      multiply(multiply(frames_[0].directions, weights), second.directions, Transposed::kRight);
  require_finite_weights(result);
  return result;
}

WeightFactors WeightFactorizer::bilinear(const Matrix& weights) const {
  const Svd parts = svd(in_frames(weights, frames_[1]));
  WeightFactors factors;
  const std::vector<std::size_t> kept = keep_large(parts.values, negligible_, factors.values);
  factors.left = multiply(chosen_rows(transpose(parts.u), kept), frames_[0].to_coordinates);
  factors.right = multiply(chosen_rows(parts.vt, kept), frames_[1].to_coordinates);
  return factors;
}

WeightFactors WeightFactorizer::quadratic(const Matrix& weights) const {
  const SymmetricEigen parts = symmetric_eigen(symmetric_part(in_frames(weights, frames_[0])));
  WeightFactors factors;
  const std::vector<std::size_t> kept = keep_large(parts.values, negligible_, factors.values);
  factors.left = multiply(chosen_rows(parts.vectors, kept), frames_[0].to_coordinates);
  return factors;
}

}  // namespace mellinfit::physics
