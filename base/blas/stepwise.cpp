#include "base/blas/stepwise.h"

#include <algorithm>
#include <utility>

#include "base/blas/submatrix.h"

namespace mellinfit::stepwise {
namespace {

using blas::Side;
using blas::Submatrix;

/// With a depth of 20,000, one tile's product takes about a fifth of a second.
constexpr std::size_t kTileSide = 384;

template <typename Part>
Part tile_rows(Part matrix, std::size_t first) {
  return matrix.with_rows(first, std::min(kTileSide, matrix.rows - first));
}

Submatrix tile_at(Submatrix matrix, std::size_t i, std::size_t j) {
  return tile_rows(matrix, i).with_columns(j, std::min(kTileSide, matrix.columns - j));
}

}  // namespace

Matrix gram(const Matrix& rows, const Checkpoint& checkpoint) {
  Matrix product(rows.rows(), rows.rows());
  const blas::ConstSubmatrix all = blas::whole(rows);
  for (std::size_t i = 0; i < all.rows; i += kTileSide) {
    for (std::size_t j = 0; j <= i; j += kTileSide) {
      checkpoint();
      add_product(tile_at(blas::whole(product), i, j), 1, tile_rows(all, i), tile_rows(all, j),
                  Transposed::kRight);
    }
  }
  return product;
}

std::optional<std::size_t> cholesky(Matrix& matrix, const Checkpoint& checkpoint) {
  const Submatrix all = blas::whole(matrix);
  for (std::size_t i = 0; i < all.rows; i += kTileSide) {
    for (std::size_t j = 0; j < i; j += kTileSide) {
      checkpoint();
      const Submatrix done = all.with_columns(0, j);
      add_product(tile_at(all, i, j), -1, tile_rows(done, i), tile_rows(done, j),
                  Transposed::kRight);
      divide_by_lower(tile_at(all, i, j), Side::kRightTransposed, tile_at(all, j, j));
    }
    add_gram(tile_at(all, i, i), -1, tile_rows(all, i).with_columns(0, i));
    if (const auto row = factor_lower(tile_at(all, i, i))) return i + *row;
  }
  for (std::size_t i = 0; i < all.rows; ++i) std::ranges::fill(all.row(i).subspan(i + 1), 0.0);
  return std::nullopt;
}

// X_ij = -L_ii⁻¹ Σ_k L_ik X_kj, with j ≤ k < i, overwrites a tile that no later one reads.
Matrix invert_lower(Matrix lower, const Checkpoint& checkpoint) {
  const Submatrix all = blas::whole(lower);
  const auto store = [](const Matrix& from, Submatrix to) {
    for (std::size_t r = 0; r < to.rows; ++r) std::ranges::copy(from.row(r), to.row(r).begin());
  };
  for (std::size_t i = 0; i < all.rows; i += kTileSide) {
    const Submatrix diagonal = tile_at(all, i, i);
    store(invert_lower_triangular(blas::copy_of(diagonal)), diagonal);
    for (std::size_t j = 0; j < i; j += kTileSide) {
      checkpoint();
      Matrix sum(diagonal.rows, kTileSide);
      add_product(blas::whole(sum), -1, tile_rows(all, i).with_columns(j, i - j),
                  all.with_rows(j, i - j).with_columns(j, kTileSide));
      multiply_by_lower(blas::whole(sum), Side::kLeft, diagonal);
      store(sum, tile_at(all, i, j));
    }
  }
  return lower;
}

// The factor of the rows so far stands for them, above the next ones.
Matrix triangular_factor(const Matrix& matrix, const Checkpoint& checkpoint) {
  constexpr std::size_t kRowsAtOnce = 4096;
  Matrix factor(0, matrix.columns());
  for (std::size_t first = 0; first < matrix.rows(); first += kRowsAtOnce) {
    checkpoint();
    const std::size_t count = std::min(kRowsAtOnce, matrix.rows() - first);
    Matrix stacked(factor.rows() + count, matrix.columns());
    const auto below = std::ranges::copy(factor.values(), stacked.values().begin()).out;
    std::copy_n(matrix.row(first).data(), count * matrix.columns(), below);
    factor = mellinfit::triangular_factor(std::move(stacked));
  }
  return factor;
}

}  // namespace mellinfit::stepwise
