#pragma once

#include <memory>

#include "grids/generator/process.h"
#include "qcd/photon/amplitudes.h"

namespace mellinfit {

/// pp → γ + X with a smooth cone, without the loop-induced g g → γ g.
std::unique_ptr<PartonicProcess> make_photon_process(int flavours, double alpha_em,
                                                     const photon::Isolation::Parameters& cone);

}  // namespace mellinfit
