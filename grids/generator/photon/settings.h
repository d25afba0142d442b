#pragma once

#include <string>
#include <vector>

#include "grids/generator/process_file.h"
#include "qcd/photon/amplitudes.h"

namespace mellinfit {

/// A photon's process file, checked.
struct PhotonSettings : RunSettings {
  Range eta;
  std::vector<Range> pt;  ///< GeV; all points or all bins.
  photon::Isolation::Parameters isolation;
  double alpha_em = 0.00729927;
};

PhotonSettings read_photon_settings(const YamlNode& root);

/// A process file with all that defines the cross sections, so without the precision and the seed.
std::string definition(const PhotonSettings& settings);

}  // namespace mellinfit
