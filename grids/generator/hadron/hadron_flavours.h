#pragma once

#include <string>
#include <vector>

#include "grids/generator/hadron/inclusive_parton.h"
#include "mellinfit/grid.h"

namespace mellinfit {

/// The classes of a + b → c + X that QCD tells apart: 16, unless there are too few flavours.
struct HadronFlavours {
  explicit HadronFlavours(int flavours);

  std::vector<std::string> channels;
  /// One member of each class.
  std::vector<InclusiveParton::Partons> classes;
  /// All members of each class, for one order of the beams. The generator adds the mirror image, so
  /// a class that is its own mirror image carries a factor 1/2.
  std::vector<Luminosity> luminosities;
};

}  // namespace mellinfit
