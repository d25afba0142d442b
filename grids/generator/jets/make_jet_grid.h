#pragma once

#include "grids/generator/grid_job.h"
#include "grids/generator/jets/settings.h"

namespace mellinfit {

/// The same settings give the same grid for any number of threads.
GridFile make_jet_grid(const JetSettings& settings, int threads, const ProgressReport& report);

/// A few events with two-body kinematics, among them those that follow a collinear emission.
EventSample sample_jet_events(const JetSettings& settings, std::size_t bin,
                              const std::vector<ModelDensities>& densities);

}  // namespace mellinfit
