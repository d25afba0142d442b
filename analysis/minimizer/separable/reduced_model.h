#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/separable/responses.h"
#include "kernels/descent/short_vectors.h"

namespace mellinfit {

/// A stand-in for χ², where the theory is linear in separable formulas:
///
///   χ² ≈ rest + |Σ_families (values at the nodes) · response - target|²
///
/// The vectors are in a basis of the few dozen directions in which any shape can move the
/// residuals. It lists the first family's directions, then those that the second adds, and so on.
struct ReducedModel {
  /// Its shapes share their errors, which then cancel where the shapes do. The length of every row
  /// is padded to whole units of short vectors.
  struct Family {
    Matrix nodes;                   ///< [ln x, then ln(1-x)][node]
    descent::VectorBlock response;  ///< [node][direction], up to the last direction that it needs.
  };

  SeparableForm form;
  std::vector<Family> families;
  std::vector<double> target;
  double rest = 0;
};

/// About the anchor of `form`. Empty unless the theory is linear. `shifts` may be empty.
std::optional<ReducedModel> reduce(const Analysis& analysis, SeparableForm form,
                                   std::span<const double> shifts);

/// About the most memory that making one takes.
std::size_t reduction_bytes(const AnalysisInfo& info);

}  // namespace mellinfit
