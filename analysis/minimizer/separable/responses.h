#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "analysis/minimizer/separable/separable_form.h"
#include "base/matrix.h"
#include "mellinfit/analysis.h"

namespace mellinfit {

/// How the theory follows from a family's values v at a few nodes: as v R⁻¹ Z. The rows of Z
/// belong to orthonormal combinations of sample functions, so their sizes tell what matters.
struct Response {
  Matrix nodes;     ///< [ln x, then ln(1-x)][node], padded to whole units of short vectors.
  Matrix triangle;  ///< R, upper.
  Matrix theory;    ///< Z, as [node][residual], for samples whose effects have length 1 in errors.
};

/// Sample functions for each family. They and their effects are held at once.
inline constexpr std::size_t kResponseSamples = 512;
inline constexpr std::size_t kCandidateNodes = 184;

/// Fits each family's response to the Jacobians at random powers. Empty if that fails, as it does
/// unless the theory is linear in the shapes.
std::vector<Response> find_responses(const Analysis& analysis, const SeparableForm& form);

/// [term][node]: each term of a shape, without its coefficient, at these powers.
Matrix term_values(const LinearShape& shape, const Matrix& nodes, std::array<double, 2> powers);

}  // namespace mellinfit
