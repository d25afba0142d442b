#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "base/matrix.h"

namespace mellinfit {

inline bool equal_but_for_rounding(std::span<const double> left, std::span<const double> right) {
  return std::ranges::equal(
      left, right, [](double l, double r) { return std::abs(l - r) <= 1e-13 * std::abs(l); });
}

inline Matrix chosen_rows(const Matrix& matrix, std::span<const std::size_t> rows) {
  Matrix chosen(rows.size(), matrix.columns());
  for (std::size_t r = 0; r < rows.size(); ++r) {
    std::ranges::copy(matrix.row(rows[r]), chosen.row(r).begin());
  }
  return chosen;
}

/// The first column that is not zero, and how many there are up to the last.
inline std::pair<std::size_t, std::size_t> used_columns(const Matrix& rows) {
  std::size_t first = rows.columns();
  std::size_t end = 0;
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    for (std::size_t j = 0; j < rows.columns(); ++j) {
      if (rows(i, j) != 0) first = std::min(first, j), end = std::max(end, j + 1);
    }
  }
  return {first, end > first ? end - first : 0};
}

/// (matrix + matrixᵀ) / 2
inline Matrix symmetric_part(Matrix matrix) {
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      matrix(i, j) = matrix(j, i) = (matrix(i, j) + matrix(j, i)) / 2;
    }
  }
  return matrix;
}

/// Takes from each row its part along a vector of unit length.
inline void project_out(std::span<const double> unit, Matrix& rows) {
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    blas::add_multiple(rows.row(i), -blas::dot(unit, rows.row(i)), unit);
  }
}

}  // namespace mellinfit
