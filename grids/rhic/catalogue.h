#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "mellinfit/error.h"
#include "mellinfit/file_source.h"

// The grids of RHIC's data sets. They are part of the program, so that they serve any client and a
// server opens no path for them. The build takes each NAME.yaml of this folder that has its
// NAME.grid, where NAME is the data set's.
namespace mellinfit {

/// With the set's name after it, this names a built-in grid wherever a grid's path may stand.
inline constexpr std::string_view kRhicGridPrefix = "rhic:";

struct RhicGrid {
  std::string_view name;
  std::string_view process_file;
  std::string_view bytes;

  std::string path() const;
  File file() const;
  /// The process file's comments that start with "# Assumed: ", which mark the facts that could
  /// not be read in a publication.
  std::vector<std::string> assumptions() const;
};

/// By name.
std::span<const RhicGrid> rhic_grids();

/// Null if the data set has none.
const RhicGrid* find_rhic_grid(std::string_view name);

/// For a path that starts with the prefix. Throws InputError at `place` if there is no such grid.
const RhicGrid& rhic_grid_at(std::string_view path, const Place& place);

}  // namespace mellinfit
