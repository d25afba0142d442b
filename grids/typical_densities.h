#pragma once

#include <span>
#include <vector>

namespace mellinfit {

enum class PowerRange {
  kUsual,  ///< a from -0.7 to 3, and b from 2 to 20.
  kWide,   ///< a from -0.7 to 6, and b from 0.5 to 35.
};

/// [density][node]: shapes x^a (1-x)^b. Weights matter only as far as such smooth functions see
/// them, which lets them be stored and factored in little room.
std::vector<std::vector<double>> typical_densities(std::span<const double> x, PowerRange range);

/// One from the middle of that family.
std::vector<double> middling_density(std::span<const double> x);

}  // namespace mellinfit
