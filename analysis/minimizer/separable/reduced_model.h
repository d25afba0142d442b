#pragma once

#include <cstddef>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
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

/// Makes the reduced models of one analysis. Several threads may use it at once.
class Reducer {
 public:
  /// Whether an analysis may have any, as far as its description tells.
  static bool may_suit(const AnalysisInfo& info);
  /// About the most memory that it takes.
  static std::size_t bytes(const AnalysisInfo& info);

  /// Both must outlive it.
  Reducer(const Analysis& analysis, const FitSpace& space) : analysis_(analysis), space_(space) {}

  /// For the shifts and held parameters of `task`, with the normalizations about those at `anchor`.
  /// Empty unless the formulas are separable, and the theory is linear in them.
  std::optional<ReducedModel> reduce(const FitTask& task, std::span<const double> anchor) const;

 private:
  /// They are most of the work, and the same for all tasks. Empty if there are none.
  const std::vector<Response>& responses() const;

  const Analysis& analysis_;
  const FitSpace& space_;
  mutable std::mutex mutex_;
  mutable std::optional<std::vector<Response>> responses_;
};

}  // namespace mellinfit
