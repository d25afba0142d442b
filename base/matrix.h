#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace mellinfit {

/// A dense row-major matrix for set-up algebra. The work is done by BLAS and LAPACK on one thread.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(columns), values_(rows * columns) {}

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  double& operator()(std::size_t i, std::size_t j) { return values_[i * columns_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * columns_ + j]; }
  std::span<double> row(std::size_t i) { return {values_.data() + i * columns_, columns_}; }
  std::span<const double> row(std::size_t i) const {
    return {values_.data() + i * columns_, columns_};
  }
  std::span<double> values() { return values_; }
  std::span<const double> values() const { return values_; }

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> values_;
};

namespace blas {
double dot(std::span<const double> a, std::span<const double> b);
/// sum += factor · term
void add_multiple(std::span<double> sum, double factor, std::span<const double> term);
}  // namespace blas

enum class Transposed { kNeither, kLeft, kRight };

Matrix multiply(const Matrix& left, const Matrix& right, Transposed which = Transposed::kNeither);
Matrix transpose(const Matrix& matrix);

/// Replaces a symmetric matrix by its lower Cholesky factor. If it is not positive definite,
/// returns the first row at which that shows and leaves the matrix undefined.
[[nodiscard]] std::optional<std::size_t> cholesky_in_place(Matrix& matrix);

Matrix invert_lower_triangular(Matrix lower);

/// R of matrix = Q R, with as many rows as the smaller dimension.
Matrix triangular_factor(Matrix matrix);

struct SymmetricEigen {
  std::vector<double> values;  ///< Ascending.
  Matrix vectors;              ///< One per row.
};
SymmetricEigen symmetric_eigen(Matrix matrix);

/// matrix = u · diag(values) · vt, thin, with descending values.
struct Svd {
  Matrix u;
  std::vector<double> values;
  Matrix vt;
};
Svd svd(Matrix matrix);

/// Singular values below `cutoff` times the largest count as zero.
Matrix pseudo_inverse(Matrix matrix, double cutoff);

}  // namespace mellinfit
