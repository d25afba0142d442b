#pragma once

#include "analysis/card/card.h"

namespace mellinfit {

/// Reads every grid that a point names, from the client's files or the built-in ones, and then
/// removes the points outside their data set's cuts on pT and mass.
void read_card_grids(FileSource& files, const AnalysisLimits& limits, Card& card);

}  // namespace mellinfit
