#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "grids/generator/acceptance.h"
#include "grids/generator/subtraction/fks.h"
#include "mellinfit/file_source.h"
#include "qcd/photon/amplitudes.h"
#include "qcd/theory.h"

namespace mellinfit {

/// A process file, checked.
struct GridSettings {
  Order order = Order::kNLO;
  double sqrt_s = 0;  ///< GeV
  Range eta;
  std::vector<Range> pt;  ///< GeV; all points or all bins.
  photon::Isolation::Parameters isolation;
  int flavours = 5;
  double alpha_em = 0.00729927;
  double precision = 0.002;
  std::uint64_t seed = 1;
  FksParameters subtraction;

  bool has_bins() const { return pt.front().low != pt.front().high; }
};

GridSettings read_grid_settings(const File& file);

/// A process file with all that defines the cross sections, so without the precision and the seed.
std::string definition(const GridSettings& settings);

}  // namespace mellinfit
