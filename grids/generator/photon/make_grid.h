#pragma once

#include "grids/generator/grid_job.h"
#include "grids/generator/photon/settings.h"
#include "mellinfit/grid.h"

namespace mellinfit {

/// The same settings give the same grid for any number of threads.
GridFile make_grid(const PhotonSettings& settings, int threads, const ProgressReport& report = {});

}  // namespace mellinfit
