#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "mellinfit/grid.h"

namespace mellinfit {

/// A subgrid's weights as whole numbers of steps, in a basis of cosines over the nodes' numbers. On
/// Chebyshev nodes a smooth density's coefficients in it fall fast, so the higher steps are coarse.
struct WeightSteps {
  struct Term {
    std::optional<std::size_t> like;  ///< An earlier term, whose weights stand in for the steps.
    double factor = 1;                ///< On the weights.
    std::vector<double> steps;        ///< By coefficient.
  };

  std::vector<int> powers;  ///< By coefficient: its step is 2 to this power.
  std::vector<Term> terms;
};

inline constexpr int kLargestStepPower = 1000;

/// Steps so fine that no pair of usual densities sees the terms change, in quadrature, by more than
/// `tolerance` of the sum of their sizes. Empty if there are none.
std::optional<WeightSteps> round_weights(const GridFile& grid, const Subgrid& subgrid,
                                         double tolerance);

/// Sets the weights of each of the subgrid's terms.
void restore_weights(const WeightSteps& rounded, Subgrid& subgrid);

}  // namespace mellinfit
