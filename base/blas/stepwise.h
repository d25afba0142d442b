#pragma once

#include <functional>
#include <optional>

#include "base/matrix.h"

// Algebra on large matrices, tile by tile, with a call of `checkpoint` between tiles. It may throw.

namespace mellinfit::stepwise {

using Checkpoint = std::function<void()>;

/// rows · rowsᵀ. Only the lower triangle is certain to be filled.
Matrix gram(const Matrix& rows, const Checkpoint& checkpoint);

/// As cholesky_in_place; it reads the lower triangle.
[[nodiscard]] std::optional<std::size_t> cholesky(Matrix& matrix, const Checkpoint& checkpoint);

Matrix invert_lower(Matrix lower, const Checkpoint& checkpoint);

/// As triangular_factor, a block of rows at a time.
Matrix triangular_factor(const Matrix& matrix, const Checkpoint& checkpoint);

}  // namespace mellinfit::stepwise
