#pragma once

#include "analysis/card/card.h"

namespace mellinfit {

/// Refuses an LHAPDF set that says it is of another kind than the card uses it for. Warns of one
/// that names another particle, or whose numbers look like another kind.
void check_lhapdf_use(Card& card);

}  // namespace mellinfit
