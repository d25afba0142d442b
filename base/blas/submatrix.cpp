#include "base/blas/submatrix.h"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>

#include "base/blas/turn.h"

namespace mellinfit::blas {
namespace {

CBLAS_TRANSPOSE flipped_if(bool condition) { return condition ? CblasTrans : CblasNoTrans; }

void with_triangle(decltype(&cblas_dtrsm) routine, Submatrix x, Side side, ConstSubmatrix lower) {
  if (x.rows == 0 || x.columns == 0) return;
  const BlasTurn turn;
  routine(CblasRowMajor, side == Side::kLeft ? CblasLeft : CblasRight, CblasLower,
          flipped_if(side == Side::kRightTransposed), CblasNonUnit, x.rows, x.columns, 1.0,
          lower.data, lower.stride, x.data, x.stride);
}

}  // namespace

Matrix copy_of(ConstSubmatrix part) {
  Matrix copy(part.rows, part.columns);
  for (std::size_t i = 0; i < part.rows; ++i) std::ranges::copy(part.row(i), copy.row(i).begin());
  return copy;
}

void add_product(Submatrix sum, double factor, ConstSubmatrix left, ConstSubmatrix right,
                 Transposed which) {
  const std::size_t depth = which == Transposed::kLeft ? left.rows : left.columns;
  if (sum.rows == 0 || sum.columns == 0 || depth == 0) return;
  const BlasTurn turn;
  cblas_dgemm(CblasRowMajor, flipped_if(which == Transposed::kLeft),
              flipped_if(which == Transposed::kRight), sum.rows, sum.columns, depth, factor,
              left.data, left.stride, right.data, right.stride, 1.0, sum.data, sum.stride);
}

void add_gram(Submatrix sum, double factor, ConstSubmatrix rows) {
  if (rows.rows == 0 || rows.columns == 0) return;
  const BlasTurn turn;
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, rows.rows, rows.columns, factor, rows.data,
              rows.stride, 1.0, sum.data, sum.stride);
}

void multiply_by_lower(Submatrix x, Side side, ConstSubmatrix lower) {
  with_triangle(cblas_dtrmm, x, side, lower);
}

void divide_by_lower(Submatrix x, Side side, ConstSubmatrix lower) {
  with_triangle(cblas_dtrsm, x, side, lower);
}

std::optional<std::size_t> factor_lower(Submatrix matrix) {
  const BlasTurn turn;
  // Column-major, LAPACK sees the transpose.
  const lapack_int info =
      LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', matrix.rows, matrix.data, matrix.stride);
  if (info == 0) return std::nullopt;
  return info > 0 ? info - 1 : 0;
}

}  // namespace mellinfit::blas
