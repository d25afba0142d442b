#include "analysis/card/grids/grid_agreement.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/card/grids/grid_statement.h"
#include "analysis/data/lhapdf/lhapdf.h"
#include "analysis/data/model/fields.h"
#include "mellinfit/grid.h"

namespace mellinfit {
namespace {

// Tables round their energies, edges and means. A mean may also be that of another spectrum.
constexpr double kEnergyRounding = 5e-3;
constexpr double kMeanRounding = 0.015;
constexpr double kEdgeRounding = 0.05;  // of the bin's width
constexpr double kRapidityRounding = 0.011;

/// What the data say and what the grid says.
struct Disagreement {
  std::string data;
  std::string grid;
};

std::string span_text(std::string_view name, StatedSpan span) {
  if (span.low == span.high) return fmt::format("{} = {:g}", name, span.low);
  return fmt::format("{} from {:g} to {:g}", name, span.low, span.high);
}

std::optional<StatedSpan> edges_of(const StatedVariable& stated) {
  if (!stated.low || !stated.high || *stated.low == *stated.high) return std::nullopt;
  return StatedSpan{std::min(*stated.low, *stated.high), std::max(*stated.low, *stated.high)};
}

bool same_edges(StatedSpan a, StatedSpan b, double slack) {
  return std::abs(a.low - b.low) <= slack && std::abs(a.high - b.high) <= slack;
}

/// Two bins must have the same edges, and a point must lie in the other's bin or at its point.
std::optional<Disagreement> compare_bin(const std::string& name, const StatedVariable& stated,
                                        StatedSpan bin) {
  const std::optional<double> centre = stated.centre();
  if (!centre) return std::nullopt;
  const StatedSpan data = edges_of(stated).value_or(StatedSpan{*centre, *centre});
  const double width = data.high - data.low, grid_width = bin.high - bin.low;
  bool agree = false;
  if (width > 0 && grid_width > 0) {
    agree = same_edges(data, bin, kEdgeRounding * std::min(width, grid_width));
  } else if (width > 0 || grid_width > 0) {
    agree = data.low <= bin.high && bin.low <= data.high;
  } else {
    agree = same_edges(
        data, bin, name.ends_with("eta") ? kRapidityRounding : kMeanRounding * std::abs(*centre));
  }
  if (agree) return std::nullopt;
  return Disagreement{span_text(name, data), span_text(name, bin)};
}

StatedSpan folded(StatedSpan window) {
  const double a = std::abs(window.low), b = std::abs(window.high);
  return {window.low * window.high < 0 ? 0 : std::min(a, b), std::max(a, b)};
}

/// The windows that a grid integrates over. Two like beams make a window equal to its mirror image.
std::optional<Disagreement> compare_rapidities(const StatedBin& stated,
                                               const std::vector<StatedSpan>& windows) {
  const std::optional<StatedSpan> eta = edges_of(stated.eta), abs_eta = edges_of(stated.abs_eta);
  if (windows.empty() || (!eta && !abs_eta)) return std::nullopt;
  if (eta && windows.size() == 1) {
    const StatedSpan window = windows.front();
    if (same_edges(*eta, window, kRapidityRounding) ||
        same_edges(*eta, {-window.high, -window.low}, kRapidityRounding)) {
      return std::nullopt;
    }
    return Disagreement{span_text("eta", *eta), span_text("eta", window)};
  }
  StatedSpan reach = folded(windows.front());
  for (const StatedSpan window : windows) {
    reach = {std::min(reach.low, folded(window).low), std::max(reach.high, folded(window).high)};
  }
  const StatedSpan data = folded(eta ? *eta : *abs_eta);
  if (same_edges(data, reach, kRapidityRounding)) return std::nullopt;
  return Disagreement{span_text("|eta|", data), span_text("|eta|", reach)};
}

std::vector<Disagreement> compare_point(const Point& point, const GridFile& grid,
                                        const GridStatement& says) {
  const StatedBin& stated = point.stated;
  std::vector<Disagreement> found;
  if (!stated.process.empty() && !says.process.empty() && stated.process != says.process) {
    found.push_back({"process " + stated.process, "process " + says.process});
  } else if (!stated.boson.empty() && !says.bosons.empty() &&
             std::ranges::count(says.bosons, stated.boson) == 0) {
    found.push_back(
        {"boson " + stated.boson, fmt::format("boson {}", fmt::join(says.bosons, " and "))});
  }
  if (stated.sqrt_s && says.sqrt_s &&
      std::abs(*stated.sqrt_s - *says.sqrt_s) > kEnergyRounding * *says.sqrt_s) {
    found.push_back(
        {fmt::format("sqrt_s = {:g}", *stated.sqrt_s), fmt::format("sqrt_s = {:g}", *says.sqrt_s)});
  }
  const GridBin& bin = grid.bins[point.bin];
  bool binned_in_eta = false;
  for (std::size_t i = 0; i < says.dimensions.size(); ++i) {
    const std::optional<Field> field = says.dimensions[i];
    if (!field) continue;
    binned_in_eta = binned_in_eta || field == Field::kEta;
    const StatedVariable& variable =
        field == Field::kPt ? stated.pt : (field == Field::kMass ? stated.mass : stated.eta);
    if (auto other = compare_bin(field_name(*field), variable, {bin.low[i], bin.high[i]})) {
      found.push_back(std::move(*other));
    }
  }
  if (auto other = compare_rapidities(stated, says.rapidities); other && !binned_in_eta) {
    found.push_back(std::move(*other));
  }
  return found;
}

bool has_bin(const Point& point, const Card& card) {
  const auto grid = card.grids.find(point.grid);
  return grid != card.grids.end() &&
         static_cast<std::size_t>(point.bin) < grid->second->bins.size();
}

using Statements = std::map<FileRef, GridStatement>;

/// One warning for each grid of the data set, which shows the first point that differs.
void compare_points(const Dataset& dataset, const Statements& statements, Card& card) {
  std::map<FileRef, std::pair<std::size_t, std::string>> warnings;
  for (const Point& point : dataset.points) {
    if (!has_bin(point, card)) continue;
    const auto found = compare_point(point, *card.grids.at(point.grid), statements.at(point.grid));
    if (found.empty()) continue;
    auto& [count, example] = warnings[point.grid];
    if (count++ > 0) continue;
    std::vector<std::string> data, grid;
    for (const Disagreement& item : found) {
      data.push_back(item.data);
      grid.push_back(item.grid);
    }
    example =
        fmt::format("that on line {} has {}, but its bin {} of the grid has {}", point.place.line,
                    fmt::join(data, ", "), point.bin, fmt::join(grid, ", "));
  }
  for (const auto& [grid, warning] : warnings) {
    card.notes.push_back(fmt::format(
        "{}: warning: the grid {} is not that of {} of its points: {}; make the grid for this "
        "measurement, or choose its bins with `bin`",
        dataset.name, grid.path, warning.first, warning.second));
  }
}

/// The heaviest quark that the densities have at this scale, and at least the third. Empty if the
/// card evolves nothing, and so has no scheme.
std::optional<int> flavours_at(const DistributionSpec& spec, double q2) {
  int flavours = 3;
  if (spec.lhapdf) {
    const LhapdfInfo& info = spec.lhapdf->info();
    const double x = std::sqrt(info.x_min * info.x_max),
                 scale = std::clamp(q2, info.q2_min, info.q2_max);
    if (!spec.lhapdf->covers(x, scale)) return std::nullopt;
    const FlavourVector values = spec.lhapdf->xf(x, scale);
    for (const int quark : {4, 5}) {
      if (values[quark] != 0) flavours = quark;
    }
    return flavours;
  }
  const Theory& theory = spec.theory;
  if (theory.frozen) return std::nullopt;
  if (theory.flavours == FlavourScheme::kFixed4) return 4;
  if (theory.flavours != FlavourScheme::kVariable) return flavours;
  for (const double mass : {theory.masses[0], theory.masses[1]})
    flavours += q2 > mass * mass ? 1 : 0;
  return flavours;
}

double highest_scale(const GridFile& grid) {
  double q2 = 0;
  for (const BinWeights& bin : grid.variants.front().bins) {
    for (const Subgrid& subgrid : bin.subgrids) q2 = std::max(q2, subgrid.mu_f2);
    for (const HadronSubgrid& subgrid : bin.hadron_subgrids) q2 = std::max(q2, subgrid.mu_f2);
  }
  return q2;
}

void compare_flavours(const Statements& statements, Card& card) {
  std::set<std::pair<FileRef, bool>> uses;  // With polarized densities, or with unpolarized ones.
  for (const Dataset& dataset : card.datasets) {
    for (const Point& point : dataset.points) {
      if (!has_bin(point, card)) continue;
      if (point.observable != Observable::kCrossSection) uses.emplace(point.grid, true);
      if (point.observable != Observable::kPolarizedCrossSection) uses.emplace(point.grid, false);
    }
  }
  // By the flavours of the grid and of the densities.
  std::map<std::pair<int, int>, std::set<std::string>> differing;
  for (const auto& [ref, polarized] : uses) {
    const std::optional<DistributionSpec>& spec = polarized ? card.polarized : card.unpolarized;
    const std::optional<int> in_grid = statements.at(ref).flavours;
    const double q2 = highest_scale(*card.grids.at(ref));
    if (!spec || !in_grid || q2 == 0) continue;
    const std::optional<int> in_card = flavours_at(*spec, q2);
    // A grid may have a quark that the densities only gain above its scales.
    const std::optional<int> at_most = flavours_at(*spec, 1e4);
    if (in_card && at_most && (*in_grid < *in_card || *in_grid > *at_most)) {
      differing[{*in_grid, *in_card}].insert(ref.path);
    }
  }
  for (const auto& [flavours, paths] : differing) {
    card.notes.push_back(fmt::format(
        "warning: the grid {}{} has nf = {}, but densities of the card have {} flavours at its "
        "scales; "
        "make it with that `nf`, or change `theory.flavours`",
        *paths.begin(), paths.size() > 1 ? fmt::format(", like {} more,", paths.size() - 1) : "",
        flavours.first, flavours.second));
  }
}

}  // namespace

void compare_with_grids(Card& card) {
  Statements statements;
  for (const auto& [ref, grid] : card.grids) statements[ref] = read_statement(*grid);
  for (const Dataset& dataset : card.datasets) compare_points(dataset, statements, card);
  compare_flavours(statements, card);
}

}  // namespace mellinfit
