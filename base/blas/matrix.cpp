#include "base/matrix.h"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "base/blas/turn.h"

namespace mellinfit {
namespace {

void check(lapack_int info, const char* routine) {
  if (info != 0) {
    throw std::runtime_error(std::string(routine) + " failed with code " + std::to_string(info) +
                             "; the matrix is singular or not finite");
  }
}

}  // namespace

double blas::dot(std::span<const double> a, std::span<const double> b) {
  use_one_blas_thread();
  if (a.size() != b.size()) throw std::logic_error("dot: the lengths do not agree");
  return cblas_ddot(a.size(), a.data(), 1, b.data(), 1);
}

void blas::add_multiple(std::span<double> sum, double factor, std::span<const double> term) {
  use_one_blas_thread();
  if (sum.size() != term.size()) throw std::logic_error("add_multiple: the lengths do not agree");
  cblas_daxpy(sum.size(), factor, term.data(), 1, sum.data(), 1);
}

Matrix multiply(const Matrix& left, const Matrix& right, Transposed which) {
  const BlasTurn turn;
  const bool flip_left = which == Transposed::kLeft;
  const bool flip_right = which == Transposed::kRight;
  const std::size_t depth = flip_left ? left.rows() : left.columns();
  if (depth != (flip_right ? right.columns() : right.rows())) {
    throw std::logic_error("multiply: the shapes do not agree");
  }
  Matrix product(flip_left ? left.columns() : left.rows(),
                 flip_right ? right.rows() : right.columns());
  if (product.values().empty() || depth == 0) return product;
  cblas_dgemm(CblasRowMajor, flip_left ? CblasTrans : CblasNoTrans,
              flip_right ? CblasTrans : CblasNoTrans, product.rows(), product.columns(), depth, 1.0,
              left.values().data(), left.columns(), right.values().data(), right.columns(), 0.0,
              product.values().data(), product.columns());
  return product;
}

Matrix transpose(const Matrix& matrix) {
  Matrix result(matrix.columns(), matrix.rows());
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = 0; j < matrix.columns(); ++j) result(j, i) = matrix(i, j);
  }
  return result;
}

// Below, LAPACK is told that the matrix is column-major, so it sees the transpose and needs no
// copy.

std::optional<std::size_t> cholesky_in_place(Matrix& matrix) {
  const BlasTurn turn;
  const std::size_t size = matrix.rows();
  if (size == 0) return std::nullopt;
  const lapack_int info = LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', size, matrix.values().data(), size);
  if (info != 0) return info > 0 ? info - 1 : 0;
  for (std::size_t i = 0; i < size; ++i) std::ranges::fill(matrix.row(i).subspan(i + 1), 0.0);
  return std::nullopt;
}

Matrix invert_lower_triangular(Matrix lower) {
  const BlasTurn turn;
  const std::size_t size = lower.rows();
  if (size == 0) return lower;
  check(LAPACKE_dtrtri(LAPACK_COL_MAJOR, 'U', 'N', size, lower.values().data(), size), "dtrtri");
  return lower;
}

Matrix triangular_factor(Matrix matrix) {
  const BlasTurn turn;
  const std::size_t columns = matrix.columns();
  Matrix factor(std::min(matrix.rows(), columns), columns);
  if (factor.values().empty()) return factor;
  std::vector<double> reflectors(factor.rows());
  check(LAPACKE_dgelqf(LAPACK_COL_MAJOR, columns, matrix.rows(), matrix.values().data(), columns,
                       reflectors.data()),
        "dgelqf");
  for (std::size_t i = 0; i < factor.rows(); ++i) {
    std::ranges::copy(matrix.row(i).subspan(i), factor.row(i).begin() + i);
  }
  return factor;
}

SymmetricEigen symmetric_eigen(Matrix matrix) {
  const BlasTurn turn;
  const std::size_t size = matrix.rows();
  std::vector<double> values(size);
  if (size > 0) {
    check(LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', size, matrix.values().data(), size,
                         values.data()),
          "dsyevd");
  }
  return {std::move(values), std::move(matrix)};
}

Svd svd(Matrix matrix) {
  const BlasTurn turn;
  const std::size_t rows = matrix.rows();
  const std::size_t columns = matrix.columns();
  const std::size_t rank = std::min(rows, columns);
  Svd result{Matrix(rows, rank), std::vector<double>(rank), Matrix(rank, columns)};
  if (rank == 0) return result;
  check(LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', columns, rows, matrix.values().data(), columns,
                       result.values.data(), result.vt.values().data(), columns,
                       result.u.values().data(), rank),
        "dgesdd");
  return result;
}

Matrix pseudo_inverse(Matrix matrix, double cutoff) {
  Svd parts = svd(std::move(matrix));
  for (std::size_t k = 0; k < parts.values.size(); ++k) {
    const double inverse = parts.values[k] > cutoff * parts.values[0] ? 1 / parts.values[k] : 0;
    for (double& entry : parts.vt.row(k)) entry *= inverse;
  }
  return transpose(multiply(parts.u, parts.vt));
}

}  // namespace mellinfit
