#pragma once

#include <memory>
#include <vector>

#include "grids/generator/acceptance.h"
#include "grids/generator/photon/settings.h"

namespace mellinfit {

std::unique_ptr<PartonicProcess> make_process(const PhotonSettings& settings);

/// The grid's description of itself, with an unpolarized and a polarized variant of empty bins.
GridFile empty_grid(const PhotonSettings& settings, const ProcessFlavours& flavours);

/// One for each order of the beams, or one for both if the range in η is symmetric.
std::vector<Acceptance> acceptances(const PhotonSettings& settings, const PartonicProcess& process,
                                    std::size_t bin);

}  // namespace mellinfit
