#pragma once

#include <span>

#include "base/matrix.h"

namespace mellinfit {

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
