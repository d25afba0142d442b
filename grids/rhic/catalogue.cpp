#include "grids/rhic/catalogue.h"

#include <algorithm>

#include "base/text.h"

namespace mellinfit {

std::string RhicGrid::path() const { return std::string(kRhicGridPrefix).append(name); }

File RhicGrid::file() const { return {path(), std::string(bytes)}; }

std::vector<std::string> RhicGrid::assumptions() const {
  constexpr std::string_view kMark = "# Assumed: ";
  std::vector<std::string> found;
  for (const std::string_view line : split(process_file, '\n')) {
    const std::size_t at = line.find(kMark);
    if (at != std::string_view::npos) found.emplace_back(line.substr(at + kMark.size()));
  }
  return found;
}

const RhicGrid* find_rhic_grid(std::string_view name) {
  const std::span<const RhicGrid> all = rhic_grids();
  const auto found = std::ranges::find_if(
      all, [&](const RhicGrid& grid) { return equal_ignoring_case(grid.name, name); });
  return found == all.end() ? nullptr : &*found;
}

const RhicGrid& rhic_grid_at(std::string_view path, const Place& place) {
  if (const RhicGrid* grid = find_rhic_grid(path.substr(kRhicGridPrefix.size()))) return *grid;
  throw InputError(place, "there is no built-in grid " + quote(path),
                   "`mellinfit grid list` prints their names");
}

}  // namespace mellinfit
