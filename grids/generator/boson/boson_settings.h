#pragma once

#include <string>
#include <vector>

#include "grids/generator/boson/lepton_cuts.h"
#include "grids/generator/process_file.h"
#include "qcd/bosons/exchange.h"

namespace mellinfit {

/// A boson's process file, checked.
struct BosonSettings : RunSettings {
  std::vector<boson::Boson> bosons;
  boson::Electroweak electroweak;
  double scale = 0;  ///< GeV
  LeptonCuts windows;
  /// One of the windows' variables, and the bins or points that take its place.
  std::string dimension;
  std::vector<Range> bins;

  /// A point in pT is the average over a bin of ±0.05%, and `factor` divides by that width.
  struct Bin {
    LeptonCuts cuts;
    double factor = 1;
  };
  Bin bin(std::size_t index) const;
};

BosonSettings read_boson_settings(const YamlNode& root);

/// Sets the metadata, among them a process file with all that defines the cross sections.
void describe(const BosonSettings& settings, GridFile& grid);

}  // namespace mellinfit
