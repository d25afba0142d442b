#pragma once

#include <memory>

#include "grids/generator/process.h"

namespace mellinfit {

/// All of 2 → 2 and 2 → 3 in massless QCD, for observables that are blind to flavour. The tagged
/// particle is any one of the partons. The central scale is its pT or, with `at_mass`, the mass of
/// the two.
std::unique_ptr<PartonicProcess> make_jet_process(int flavours, bool at_mass);

}  // namespace mellinfit
