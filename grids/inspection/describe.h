#pragma once

#include <string>

#include "mellinfit/grid.h"

namespace mellinfit {

/// unpolarized, single-spin or double-spin
std::string spin_name(int polarized_slots);

/// All that a grid says of itself, for a person to read.
std::string describe_grid(const GridFile& grid);

/// CSV of the stored reference cross sections and their Monte Carlo errors.
std::string estimates_table(const GridFile& grid);

}  // namespace mellinfit
