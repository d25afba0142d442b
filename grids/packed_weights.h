#pragma once

#include <string>
#include <string_view>

#include "mellinfit/grid.h"

// The lossy part of the grid format's version 2, which docs/grids.md describes.
namespace mellinfit {

/// Takes the weights out of every subgrid that can be packed, and returns them packed. See
/// round_weights for the tolerance.
std::string pack_weights(GridFile& grid, double tolerance);

/// Puts them back, in at most 32 times the room. False if they are not those of this grid.
[[nodiscard]] bool unpack_weights(std::string_view packed, GridFile& grid);

}  // namespace mellinfit
