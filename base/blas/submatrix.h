#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "base/matrix.h"

// BLAS and LAPACK in place, on parts of row-major matrices.

namespace mellinfit::blas {

/// Does not own its numbers.
template <typename Number>
struct SubmatrixOf {
  Number* data;
  std::size_t rows;
  std::size_t columns;
  std::size_t stride;

  std::span<Number> row(std::size_t i) const { return {data + i * stride, columns}; }
  SubmatrixOf with_rows(std::size_t first, std::size_t count) const {
    return {data + first * stride, count, columns, stride};
  }
  SubmatrixOf with_columns(std::size_t first, std::size_t count) const {
    return {data + first, rows, count, stride};
  }
  // NOLINTNEXTLINE(google-explicit-constructor): as a pointer converts to one to const.
  operator SubmatrixOf<const double>() const { return {data, rows, columns, stride}; }
};
using Submatrix = SubmatrixOf<double>;
using ConstSubmatrix = SubmatrixOf<const double>;

inline Submatrix whole(Matrix& matrix) {
  return {matrix.values().data(), matrix.rows(), matrix.columns(), matrix.columns()};
}
inline ConstSubmatrix whole(const Matrix& matrix) {
  return {matrix.values().data(), matrix.rows(), matrix.columns(), matrix.columns()};
}

Matrix copy_of(ConstSubmatrix part);

/// sum += factor · left · right
void add_product(Submatrix sum, double factor, ConstSubmatrix left, ConstSubmatrix right,
                 Transposed which = Transposed::kNeither);
/// sum += factor · rows · rowsᵀ, in the lower triangle.
void add_gram(Submatrix sum, double factor, ConstSubmatrix rows);

/// Where a lower triangle L stands, beside the matrix X that is overwritten.
enum class Side { kLeft, kRight, kRightTransposed };
/// L X, X L or X Lᵀ.
void multiply_by_lower(Submatrix x, Side side, ConstSubmatrix lower);
/// The same with L⁻¹ for L.
void divide_by_lower(Submatrix x, Side side, ConstSubmatrix lower);

/// As cholesky_in_place, but it neither reads nor writes above the diagonal.
[[nodiscard]] std::optional<std::size_t> factor_lower(Submatrix matrix);

}  // namespace mellinfit::blas
