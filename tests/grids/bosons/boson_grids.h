#pragma once

#include <numeric>
#include <string>
#include <vector>

#include "grids/generator/grid_job.h"

namespace mellinfit::testing {

/// `keys` are the entries of a YAML map in one line.
inline GridFile boson_grid(const std::string& keys, int threads = 1) {
  return read_process_file({"process.yaml", "{process: boson, " + keys + "}"})->make(threads, {});
}

/// qqbar, qg, gq and their total.
inline std::vector<double> boson_channels(const GridFile& grid, int spins, std::size_t bin,
                                          const Convolution& with) {
  std::vector<double> values = convolve(grid, *grid.find_variant(spins), bin, with);
  values.push_back(std::accumulate(values.begin(), values.end(), 0.0));
  return values;
}

}  // namespace mellinfit::testing
