#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/minimizer/separable/separable_form.h"
#include "base/random.h"

namespace mellinfit {

/// A change to the powers of one shape. Its partner is more often than not of its family.
enum class PlaceMove {
  kRedraw,
  kRedrawPair,
  kRedrawAsTwins,  ///< The partner gets about the same new powers, so that the two can cancel.
  kBecomeTwin,     ///< It gets about the partner's.
  kSwap,
  kNudge,
  kShake,        ///< Of every shape, a little.
  kGraft,        ///< It is taken from a donor.
  kGraftFamily,  ///< With its whole family.
};

/// By PlaceMove: how often each is worth a try.
std::vector<double> place_move_weights();

std::vector<double> random_places(const SeparableForm& form, Random& random);
std::vector<double> moved_places(const SeparableForm& form, PlaceMove move, std::size_t shape,
                                 std::span<const double> parent, std::span<const double> donor,
                                 Random& random);

}  // namespace mellinfit
