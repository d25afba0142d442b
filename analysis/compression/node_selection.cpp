#include "analysis/compression/node_selection.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/matrix_parts.h"

namespace mellinfit {
namespace {

using blas::dot;

// Moments are treated as uncertain by this much. That keeps the refitted weights from growing into
// large terms that cancel, whose rounding would be noise in χ².
constexpr double kRidge = 1e-11;

// The effect on the data that a term is assumed able to have, in standard deviations.
constexpr double kSmallestEffect = 100;
constexpr double kLargestEffect = 1e6;

constexpr std::size_t kMostNodes = 48;

// See basis_of_all_nodes. Powers are all like the samples.
constexpr double kRoughnessOfSampled = 1e-4;
constexpr double kRoughnessOfPowers = 1e-10;

// Each row of unit length, and continued by its own entry of the ridge.
Matrix with_ridge(const Matrix& rows) {
  Matrix extended(rows.rows(), rows.columns() + rows.rows());
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    const double norm = std::sqrt(dot(rows.row(i), rows.row(i)));
    for (std::size_t j = 0; j < rows.columns() && norm > 0; ++j) extended(i, j) = rows(i, j) / norm;
    extended(i, rows.columns() + i) = kRidge;
  }
  return extended;
}

// How much of the targets' square lies in the plane of a node's two rows.
double gain(const Matrix& candidates, const Matrix& overlaps, std::size_t node) {
  const double re_re = dot(candidates.row(2 * node), candidates.row(2 * node));
  const double re_im = dot(candidates.row(2 * node), candidates.row(2 * node + 1));
  const double im_im = dot(candidates.row(2 * node + 1), candidates.row(2 * node + 1));
  const double rest = std::max(im_im - re_im * re_im / re_re, 1e-14 * im_im);
  double sum = 0;
  for (std::size_t t = 0; t < overlaps.columns(); ++t) {
    const double first = overlaps(2 * node, t);
    const double second = overlaps(2 * node + 1, t) - first * re_im / re_re;
    sum += first * first / re_re + second * second / rest;
  }
  return sum;
}

double largest_column_norm(const Matrix& rows, std::size_t columns) {
  std::vector<double> squares(columns);
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    for (std::size_t j = 0; j < columns; ++j) squares[j] += rows(i, j) * rows(i, j);
  }
  return std::sqrt(*std::ranges::max_element(squares));
}

}  // namespace

NodeSelection::NodeSelection(ShapeSamples samples, const Matrix& probes, double finest_tolerance,
                             bool keep_all) {
  const Matrix effects = multiply(samples.moments, probes, Transposed::kRight);
  for (std::size_t i = 0; i < effects.rows(); ++i) {
    const double effect = std::sqrt(dot(effects.row(i), effects.row(i)));
    const double scale =
        std::clamp(samples.coefficients[i] * effect, kSmallestEffect, kLargestEffect) / effect;
    for (double& part : samples.moments.row(i)) part = std::isfinite(scale) ? scale * part : 0;
  }
  moments_ = transpose(samples.moments);
  if (samples.sampled_in_x) {
    whole_ = basis_of_all_nodes(kRoughnessOfSampled);
  } else if (keep_all) {
    whole_ = basis_of_all_nodes(kRoughnessOfPowers);
  } else {
    order_nodes(probes, finest_tolerance);
  }
}

// The coordinates only rank the parts of a quadratic form. Each node also gets a little freedom of
// its own, for functions that are unlike the samples.
ReducedBasis NodeSelection::basis_of_all_nodes(double roughness) const {
  constexpr double kLeastSize = 1e-6;  // Of the largest node's.
  const std::size_t count = moments_.rows();
  std::vector<double> sizes(count);
  for (std::size_t i = 0; i < count; ++i)
    sizes[i] = std::sqrt(dot(moments_.row(i), moments_.row(i)));
  const double largest = std::ranges::max(sizes);
  Matrix scaled(count, moments_.columns() + count);
  for (std::size_t i = 0; i < count; ++i) {
    sizes[i] = largest > 0 ? std::max(sizes[i], kLeastSize * largest) : 1;
    blas::add_multiple(scaled.row(i).first(moments_.columns()), 1 / sizes[i], moments_.row(i));
    scaled(i, moments_.columns() + i) = roughness;
  }
  const Svd parts = svd(std::move(scaled));
  ReducedBasis basis{std::vector<std::size_t>(count / 2), parts.u, transpose(parts.u)};
  std::iota(basis.nodes.begin(), basis.nodes.end(), 0);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < count; ++k) {
      basis.from_all_nodes(i, k) *= sizes[i] * parts.values[k];
      basis.to_chosen_nodes(k, i) /= sizes[i] * parts.values[k];
    }
  }
  return basis;
}

void NodeSelection::order_nodes(const Matrix& probes, double finest_tolerance) {
  const std::size_t nodes = moments_.rows() / 2;
  Matrix candidates = with_ridge(moments_);
  const Matrix effects = multiply(probes, moments_);
  Matrix targets(effects.rows(), candidates.columns());
  for (std::size_t t = 0; t < effects.rows(); ++t)
    std::ranges::copy(effects.row(t), targets.row(t).begin());

  std::vector<std::size_t> left(nodes);
  std::iota(left.begin(), left.end(), 0);
  errors_.push_back(largest_column_norm(targets, moments_.columns()));
  while (errors_.back() > finest_tolerance && !left.empty() && order_.size() < kMostNodes) {
    const Matrix overlaps = multiply(candidates, targets, Transposed::kRight);
    std::vector<double> gains(nodes);
    for (const std::size_t node : left) gains[node] = gain(candidates, overlaps, node);
    const auto best =
        std::ranges::max_element(left, {}, [&](std::size_t node) { return gains[node]; });
    for (const std::size_t row : {2 * *best, 2 * *best + 1}) {
      std::vector<double> unit(candidates.row(row).begin(), candidates.row(row).end());
      const double norm = std::sqrt(dot(unit, unit));
      for (double& entry : unit) entry /= norm;
      project_out(unit, candidates);
      project_out(unit, targets);
    }
    order_.push_back(*best);
    left.erase(best);
    errors_.push_back(largest_column_norm(targets, moments_.columns()));
  }
}

ReducedBasis NodeSelection::basis(double tolerance) const {
  if (whole_) return *whole_;
  std::size_t count = 0;
  while (count < order_.size() && errors_[count] > tolerance) ++count;
  ReducedBasis basis;
  basis.nodes.assign(order_.begin(), order_.begin() + count);

  Matrix chosen(2 * count, moments_.columns());
  std::vector<double> scales(2 * count);
  for (std::size_t i = 0; i < 2 * count; ++i) {
    const std::span<const double> row = moments_.row(2 * order_[i / 2] + i % 2);
    const double norm = std::sqrt(dot(row, row));
    scales[i] = norm > 0 ? 1 / norm : 0;  // A real node has no imaginary part.
    std::ranges::transform(row, chosen.row(i).begin(), [&](double x) { return scales[i] * x; });
  }
  const Svd parts = svd(std::move(chosen));
  basis.from_all_nodes = multiply(moments_, parts.vt, Transposed::kRight);
  basis.to_chosen_nodes = transpose(parts.u);
  for (std::size_t k = 0; k < 2 * count; ++k) {
    const double inverse = parts.values[k] / (parts.values[k] * parts.values[k] + kRidge * kRidge);
    for (std::size_t i = 0; i < 2 * count; ++i) basis.to_chosen_nodes(k, i) *= inverse * scales[i];
  }
  return basis;
}

}  // namespace mellinfit
