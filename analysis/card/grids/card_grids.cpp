#include "analysis/card/grids/card_grids.h"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/card/grids/grid_statement.h"
#include "grids/rhic/catalogue.h"
#include "mellinfit/grid.h"

namespace mellinfit {
namespace {

File grid_file_of(const Point& point, FileSource& files) {
  if (point.grid.path.starts_with(kRhicGridPrefix)) {
    return rhic_grid_at(point.grid.path, point.place).file();
  }
  std::optional<File> file = files.read(point.grid);
  if (file) return std::move(*file);
  throw InputError(point.place, fmt::format("there is no grid file '{}'", point.grid.path),
                   "paths are relative to the table; `mellinfit grid make` computes grids");
}

/// One note for them all, since a global fit has dozens.
void note_assumptions(Card& card) {
  std::vector<std::string_view> names;
  std::vector<std::string> example;
  for (const RhicGrid& grid : rhic_grids()) {
    if (!card.grids.contains({FileRef::Root::kDataFolder, grid.path()})) continue;
    std::vector<std::string> assumptions = grid.assumptions();
    if (assumptions.empty()) continue;
    if (names.empty()) example = std::move(assumptions);
    names.push_back(grid.name);
  }
  if (names.empty()) return;
  card.notes.push_back(fmt::format(
      "{}: its built-in grid assumes, since no publication could be read for it: {}{}",
      names.front(), fmt::join(example, "; "),
      names.size() == 1
          ? ""
          : fmt::format(". `mellinfit grid list` shows what {} more assume", names.size() - 1)));
}

/// The grid's bin must lie wholly inside. If the grid is not binned so, the data's own word counts.
bool is_within(const CutRange& cut, Field variable, const StatedVariable& stated,
               const GridBin& bin, const GridStatement& grid) {
  const auto found = std::ranges::find(grid.dimensions, std::optional(variable));
  if (found != grid.dimensions.end()) {
    const auto dimension = static_cast<std::size_t>(found - grid.dimensions.begin());
    return cut.holds(bin.low[dimension]) && cut.holds(bin.high[dimension]);
  }
  const std::optional<double> centre = stated.centre();
  return !centre || cut.holds(*centre);
}

template <typename T>
void keep_marked(std::vector<T>& items, const std::vector<bool>& kept) {
  std::vector<T> rest;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (kept[i]) rest.push_back(std::move(items[i]));
  }
  items = std::move(rest);
}

void cut_by_bins(const Card& card, const std::map<FileRef, GridStatement>& statements,
                 Dataset& dataset) {
  std::vector<bool> kept(dataset.points.size(), true);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const Point& point = dataset.points[i];
    if (point.grid.path.empty()) continue;
    const std::vector<GridBin>& bins = card.grids.at(point.grid)->bins;
    if (static_cast<std::size_t>(point.bin) >= bins.size()) continue;  // The physics refuses it.
    const GridStatement& grid = statements.at(point.grid);
    kept[i] = is_within(dataset.pt_cut, Field::kPt, point.stated.pt, bins[point.bin], grid) &&
              is_within(dataset.mass_cut, Field::kMass, point.stated.mass, bins[point.bin], grid);
  }
  if (std::ranges::count(kept, false) == 0) return;
  keep_marked(dataset.points, kept);
  keep_marked(dataset.values, kept);
  keep_marked(dataset.uncorrelated_errors, kept);
  keep_marked(dataset.rows, kept);
  for (CorrelatedError& error : dataset.correlated_errors) keep_marked(error.shifts, kept);
  if (dataset.points.empty()) dataset.notes.push_back(dataset.name + ": no point passes the cuts");
}

}  // namespace

void read_card_grids(FileSource& files, const AnalysisLimits& limits, Card& card) {
  std::map<FileRef, GridStatement> statements;
  for (const Dataset& dataset : card.datasets) {
    for (const Point& point : dataset.points) {
      if (point.grid.path.empty() || card.grids.contains(point.grid)) continue;
      limits.checkpoint();
      const auto grid = std::make_shared<const GridFile>(read_grid(grid_file_of(point, files)));
      card.grids[point.grid] = grid;
      statements[point.grid] = read_statement(*grid);
    }
  }
  for (Dataset& dataset : card.datasets) cut_by_bins(card, statements, dataset);
  note_assumptions(card);
}

}  // namespace mellinfit
