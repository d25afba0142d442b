#include "grids/generator/jets/make_jet_grid.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "grids/generator/integration/monte_carlo.h"
#include "grids/generator/integration/reference_sums.h"
#include "grids/generator/jets/boost_table.h"
#include "grids/generator/jets/direct_jet_sum.h"
#include "grids/generator/jets/jet_emission.h"
#include "grids/generator/jets/jet_process.h"
#include "grids/generator/subtraction/born_terms.h"

namespace mellinfit {
namespace {

/// Some of the grid's bins, ascending, which share their events.
struct BinGroup {
  std::vector<std::size_t> indices;
  std::vector<Range> bins;
};

/// The limits bound the memory. A spectrum at RHIC is one group.
std::vector<BinGroup> group_bins(const JetSettings& settings, const JetObservable& observable) {
  constexpr double kMaxDepth = 144;
  const std::size_t max_bins = settings.bins.front().is_point() ? 48 : 12;
  std::vector<std::size_t> order(settings.bins.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return settings.bins[i].low; });
  std::vector<BinGroup> groups;
  for (const std::size_t i : order) {
    const Range bin = settings.bins[i];
    if (groups.empty() || groups.back().bins.size() == max_bins ||
        BoostMesh::depth_for(observable, settings.sqrt_s, groups.back().bins.front(), bin) >
            kMaxDepth) {
      groups.emplace_back();
    }
    groups.back().indices.push_back(i);
    groups.back().bins.push_back(bin);
  }
  return groups;
}

/// Gauss rules of `points` on panels no wider than `width`, which end where the cuts have edges.
BornPoints born_points(const BoostMesh& mesh, double width, int points) {
  std::vector<double> breaks = mesh.observable().born_breaks(mesh.slices().bins());
  std::ranges::sort(breaks);
  BornPoints born{.z_min = mesh.observable().lowest_x(mesh.lowest())};
  auto& [nodes, weights] = born.rapidities;
  double low = 0;
  for (const double high : breaks) {
    const int panels = static_cast<int>(std::ceil((high - low) / width - 1e-9));
    for (int panel = 0; panel < panels; ++panel) {
      const double length = (high - low) / panels;
      const auto rule = gauss_legendre(points, low + panel * length, low + (panel + 1) * length);
      for (int i = 0; i < points; ++i) {
        nodes.insert(nodes.end(), {rule.nodes[i], -rule.nodes[i]});
        weights.insert(weights.end(), 2, rule.weights[i]);
      }
    }
    low = high;
  }
  return born;
}

GridFile empty_jet_grid(const JetSettings& settings, const ProcessFlavours& flavours) {
  GridFile grid =
      grid_outline(settings, flavours.born_alphas_power, settings.dimension(), settings.bins);
  grid.metadata.insert({{"process", settings.process()},
                        {"sqrt_s", fmt::format("{}", settings.sqrt_s)},
                        {"nf", fmt::format("{}", settings.flavours)},
                        {"unit", settings.bins.front().is_point() ? "pb/GeV" : "pb"},
                        {"cuts", describe_cuts(settings)},
                        {"scale", settings.is_dijet() ? "mass" : "pT"},
                        {"definition", definition(settings)}});
  grid.channels = flavours.channels;
  grid.luminosities = flavours.luminosities;
  return grid;
}

void write_subgrids(const BoostTable& table, const Slices& slices, const BinGroup& group,
                    GridFile& grid) {
  auto subgrids = table.project();
  for (std::size_t i = 0; i < subgrids.size(); ++i) {
    for (const int spin : {0, 1}) {
      BinWeights& bin = grid.variants[spin].bins[group.indices[slices[i].bin]];
      bin.subgrids.push_back(std::move(subgrids[i][spin]));
    }
  }
}

class GroupGenerator {
 public:
  GroupGenerator(const JetSettings& settings, const PartonicProcess& process,
                 const JetObservable& observable, const BinGroup& group)
      : settings_(settings),
        process_(process),
        group_(group),
        mesh_(observable, process.flavours(), settings.sqrt_s, group.bins),
        table_(mesh_),
        exact_(process.flavours(), group.bins.size()) {
    for (std::size_t i = 0; i < mesh_.slices().size(); ++i) {
      responses_.push_back(mesh_.response(i, reference_densities()));
    }
    add_born_terms(process, born_points(mesh_, 4 * mesh_.step(), 6), settings.order != Order::kLO,
                   settings.subtraction, table_);
    for (const std::size_t layer : {kBornLayer, kCorrectionLayer}) {
      exact_.add(layer, table_.integrate(responses_, layer));
    }
  }

  void integrate_real_emission(int threads, const ProgressReport& report) {
    start_sectors();
    reach_precision(exact_, sectors_, settings_.precision, threads, [&](const ReferenceSums& sums) {
      if (report) report({group_.indices.front(), events_of(sectors_), sums.worst_error()});
    });
    for (const auto& sector : sectors_) sector.add_to(table_);
  }

  void write(GridFile& grid, const ProgressReport& report) const {
    write_subgrids(table_, mesh_.slices(), group_, grid);
    const ReferenceSums sums = with_sectors(exact_, sectors_);
    for (std::size_t b = 0; b < group_.bins.size(); ++b) {
      BinWeights& unpolarized = grid.variants[0].bins[group_.indices[b]];
      BinWeights& polarized = grid.variants[1].bins[group_.indices[b]];
      sums.write(b, unpolarized, polarized);
      unpolarized.events = polarized.events = events_of(sectors_);
      if (report) report({group_.indices[b], polarized.events, sums.error(b), true});
    }
  }

 private:
  void start_sectors() {
    constexpr std::uint32_t kFirstPoints = 1 << 11;
    std::vector<SpinPair> sizes(group_.bins.size());
    for (std::size_t b = 0; b < sizes.size(); ++b) sizes[b] = exact_.size(b);
    const auto estimator = [this](const BoostTable& table) {
      return table.integrate(responses_, kCorrectionLayer);
    };
    std::uint32_t stream = 0;
    for (const Sector sector : kJetSectors) {
      sectors_.emplace_back(
          JetEmission(process_, settings_, mesh_.observable(), mesh_.lowest(), sector),
          BoostTable(mesh_), estimator, BoostProbe(mesh_, responses_, sizes),
          Random(settings_.seed, group_.indices.front(), stream++), kFirstPoints);
    }
  }

  const JetSettings& settings_;
  const PartonicProcess& process_;
  const BinGroup& group_;
  BoostMesh mesh_;
  BoostTable table_;
  std::vector<Matrix> responses_;  ///< Of each slice, with the reference densities.
  ReferenceSums exact_;            ///< What quadrature gave.
  std::deque<SectorIntegral<JetEmission, BoostTable>> sectors_;
};

}  // namespace

GridFile make_jet_grid(const JetSettings& settings, int threads, const ProgressReport& report) {
  const auto process = make_jet_process(settings.flavours, settings.is_dijet());
  const auto observable = make_observable(settings);
  GridFile grid = empty_jet_grid(settings, process->flavours());
  for (const BinGroup& group : group_bins(settings, *observable)) {
    GroupGenerator generator(settings, *process, *observable, group);
    if (settings.order != Order::kLO)
      generator.integrate_real_emission(std::max(threads, 1), report);
    generator.write(grid, report);
  }
  return grid;
}

EventSample sample_jet_events(const JetSettings& settings, std::size_t bin,
                              const std::vector<ModelDensities>& densities) {
  const auto process = make_jet_process(settings.flavours, settings.is_dijet());
  const auto observable = make_observable(settings);
  const BinGroup group{{bin}, {settings.bins[bin]}};
  const BoostMesh mesh(*observable, process->flavours(), settings.sqrt_s, group.bins);
  BornPoints points = born_points(mesh, 16 * mesh.step(), 2);
  points.fractions = 3;
  const auto fill = [&](EventSink& sink) {
    add_born_terms(*process, points, settings.order != Order::kLO, {}, sink);
  };

  EventSample sample{empty_jet_grid(settings, process->flavours())};
  BoostTable table(mesh);
  fill(table);
  write_subgrids(table, mesh.slices(), group, sample.grid);
  for (const ModelDensities& set : densities) {
    DirectJetSum direct(mesh, settings.sqrt_s, set);
    fill(direct);
    sample.direct.push_back(direct.cross_sections());
  }
  return sample;
}

}  // namespace mellinfit
