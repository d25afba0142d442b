#pragma once

#include <optional>
#include <string>
#include <vector>

#include "grids/generator/model_densities.h"
#include "mellinfit/grid.h"

namespace mellinfit {

/// The same densities, known only by their moments at `nodes` points of a contour. Convolving a
/// grid with them is its double Mellin contraction. The contour suits the x of `bin`.
Convolution through_moments(const ModelDensities& densities, int nodes, const BinWeights& bin);

/// The worst channel's difference from a convolution in x, over the sum of the channels' sizes.
struct GridDeviation {
  std::size_t bin = 0;
  int polarized_slots = 0;
  std::string densities;
  /// The contraction against the sum over the grid's own x nodes.
  double from_nodes = 0;
  /// For a grid of our generator: the contraction of a short run of the same process against those
  /// events at their own x1 and x2, which also tests the interpolation.
  std::optional<double> from_events;
};

/// One entry for each bin, variant and set of test_densities().
std::vector<GridDeviation> check_grid(const GridFile& grid, const std::string& file, int nodes);

}  // namespace mellinfit
