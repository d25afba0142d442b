#pragma once

#include <span>
#include <vector>

#include "analysis/physics/mellin_model.h"
#include "base/matrix.h"
#include "base/random.h"
#include "kernels/plan.h"

namespace mellinfit {

/// A plan's moments at some parameter sets. Those of a set that fails are zero. `inputs` are those
/// of its model.
struct MomentSamples {
  MomentSamples(const Plan& plan, std::span<const InputChannel> inputs, const Card& card,
                Random& random);

  Matrix whole;  ///< [set][row]
  /// By channel, as from sample_terms.
  std::vector<std::vector<Matrix>> terms;
  Matrix trained;  ///< As `whole`, for a network with the weights of sample_trained; or empty.
};

/// Coordinates y of some rows m of the moments, each of which is of order 1 wherever a fit may go.
struct MomentSpread {
  Matrix to_moments;    ///< [coordinate][row]: m = to_momentsᵀ y
  Matrix from_moments;  ///< [coordinate][row]: y = from_moments m
};

/// `rows` are those of whole channels. m · visibility · m estimates the square of their effect on
/// the data, in standard deviations.
///
/// Fits go far beyond the sampled coefficients, to where large terms nearly cancel. So half of the
/// samples are such sums, of a size that the data can just bear. A network's are as sharp as
/// training may make it.
MomentSpread find_spread(const Plan& plan, const MomentSamples& samples, plan::Range rows,
                         const Matrix& visibility, Random& random);

}  // namespace mellinfit
