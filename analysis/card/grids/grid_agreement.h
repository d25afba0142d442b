#pragma once

#include "analysis/card/card.h"

namespace mellinfit {

/// Adds a warning to the card's notes wherever a grid says something else than the points that use
/// it (process, energy, bin, rapidities) or than the card's densities (the number of flavours).
void compare_with_grids(Card& card);

}  // namespace mellinfit
