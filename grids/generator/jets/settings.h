#pragma once

#include <array>
#include <limits>
#include <string>
#include <vector>

#include "grids/generator/jets/clustering.h"
#include "grids/generator/process_file.h"

namespace mellinfit {

/// The cuts on an event's two hardest jets.
struct DijetCuts {
  std::array<double, 2> pt_min{};  ///< GeV; of the harder and of the softer jet.
  /// Pairs of windows in rapidity. An event counts once if it fills any of them in either order.
  std::vector<std::array<Range, 2>> topology;
  double delta_y_max = std::numeric_limits<double>::infinity();
};

/// A process file of jets or dijets, checked.
struct JetSettings : RunSettings {
  JetAlgorithm algorithm;
  std::vector<Range> windows;  ///< In rapidity, for inclusive jets. Empty for dijets.
  DijetCuts dijet;
  std::vector<Range> bins;  ///< GeV, in pT or in the mass; all points or all bins.

  bool is_dijet() const { return windows.empty(); }
  std::string process() const { return is_dijet() ? "dijet" : "jet"; }
  std::string dimension() const { return is_dijet() ? "mass" : "pt"; }
};

JetSettings read_jet_settings(const YamlNode& root);
JetSettings read_dijet_settings(const YamlNode& root);

/// A process file with all that defines the grid, so without the precision and the seed.
std::string definition(const JetSettings& settings);
/// For a person to read.
std::string describe_cuts(const JetSettings& settings);

}  // namespace mellinfit
