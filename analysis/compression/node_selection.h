#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/compression/shape_samples.h"
#include "base/matrix.h"

namespace mellinfit {

/// Orthonormal coordinates, over the samples, for the moments at a few nodes. Forms go through them
/// in two products, since the product of the two maps would lose digits.
struct ReducedBasis {
  std::vector<std::size_t> nodes;
  Matrix from_all_nodes;   ///< [moment part][coordinate]: takes a form's weights to coordinates.
  Matrix to_chosen_nodes;  ///< [coordinate][moment part]: and on to weights at `nodes`.
};

/// Orders one channel's nodes by how much each adds to those before it (orthogonal least squares).
/// A function that is sampled in x keeps all its nodes, since it may be any that they resolve.
class NodeSelection {
 public:
  /// `probes` is [probe][moment part]; the norm of its product with a function's moments estimates
  /// that function's effect on the data, in standard deviations.
  NodeSelection(ShapeSamples samples, const Matrix& probes, double finest_tolerance, bool keep_all);

  /// The fewest nodes that leave no sample wrong by more than `tolerance` standard deviations.
  ReducedBasis basis(double tolerance) const;

 private:
  void order_nodes(const Matrix& probes, double finest_tolerance);
  ReducedBasis basis_of_all_nodes(double roughness) const;

  std::optional<ReducedBasis> whole_;
  Matrix moments_;  ///< [moment part][sample], each sample at the largest size that it may have.
  std::vector<std::size_t> order_;
  std::vector<double> errors_;  ///< With none, one, two ... of the nodes in `order_`.
};

}  // namespace mellinfit
