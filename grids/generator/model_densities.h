#pragma once

#include <string>
#include <vector>

#include "mellinfit/grid.h"

namespace mellinfit {

/// Each parton's x f(x) gains its factor times x^a (1-x)^b.
struct ModelTerm {
  PartonValues factors{};
  double a = 0;
  double b = 0;
};

/// Densities that do not evolve, to steer the generator and to check grids.
struct ModelDensities {
  std::string name;
  std::vector<ModelTerm> unpolarized;
  std::vector<ModelTerm> polarized;
};

inline constexpr double kModelAlphaS = 0.16;

/// x f(x), which is zero from x = 1 on.
PartonValues evaluate(const std::vector<ModelTerm>& terms, double x);

/// The Les Houches inputs (hep-ph/0204316, hep-ph/0511119), but with a symmetric polarized sea.
const ModelDensities& reference_densities();

/// Those, a steep set and a hard one with nodes. The last two have no whole powers.
const std::vector<ModelDensities>& test_densities();

/// With the coupling kModelAlphaS. A fragmentation slot takes the unpolarized densities.
Convolution convolution_with(const ModelDensities& densities);

}  // namespace mellinfit
