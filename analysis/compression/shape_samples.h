#pragma once

#include <vector>

#include "analysis/card/card.h"
#include "analysis/physics/mellin_model.h"
#include "base/matrix.h"
#include "base/random.h"

namespace mellinfit {

/// [set][the real and the imaginary part of each node's moment]; NaN for a set that fails.
Matrix channel_moments(const Expressions& expressions, const InputChannel& channel,
                       const Matrix& parameter_sets);

/// How far below and above its start an exponent is followed where its bounds are open.
struct ExponentReach {
  Interval a;
  Interval b;
};

/// The channel with its ranges cut to the exponents that the parameters' bounds allow or, where
/// those are open or very wide, to a neighbourhood of the start.
InputChannel narrow_to_bounds(InputChannel channel, const Card& card, const ExponentReach& reach);

/// Functions x^a (1-x)^b across a channel's ranges, or a sampled function across its parameters.
struct ShapeSamples {
  Matrix moments;  ///< As from channel_moments.
  /// The coefficient that the card gives each, or zero where none of its terms has those exponents.
  std::vector<double> coefficients;
  bool sampled_in_x = false;
};

ShapeSamples sample_shapes(const InputChannel& channel, const Card& card, Random& random);

/// By term x^a (1-x)^b of the channel, its moments without a coefficient, as from channel_moments.
/// Half of the sets have exponents that sampled parameters give. The others have them anywhere in
/// the channel's ranges, as a fit without bounds may; terms that share an exponent still do.
std::vector<Matrix> sample_terms(const InputChannel& channel, const Card& card, std::size_t sets,
                                 Random& random);

}  // namespace mellinfit
