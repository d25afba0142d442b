#pragma once

#include <string>

#include "mellinfit/grid.h"

namespace mellinfit {

/// serialize_grid in version 2 of the format, with the weights packed to that tolerance.
std::string serialize_packed_grid(GridFile grid, double tolerance);

}  // namespace mellinfit
