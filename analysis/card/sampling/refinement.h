#pragma once

#include <optional>
#include <span>

#include "analysis/card/card.h"
#include "analysis/card/sampling/sample_grid.h"
#include "base/random.h"

namespace mellinfit {

/// A draw that is as large as training may make a network's weight, from its spread before that.
double trained_weight(double spread, Random& random);

/// A finer grid, if the card's does not resolve its sampled inputs and integrals: at the start with
/// a margin, and as far as a few more nodes can at the corners of the parameters' bounds. Throws
/// InputError if a function is not finite at the start, or too sharp for any grid.
std::optional<SampleGrid> finer_grid(const Card& card, std::span<Input* const> inputs);

/// Gives the card's sampled polarized inputs the full moments that its points ask for.
void add_sampled_moments(Card& card);

}  // namespace mellinfit
