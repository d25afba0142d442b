#include "grids/generator/hadron/hadron_job.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "grids/generator/acceptance.h"
#include "grids/generator/hadron/hadron_flavours.h"
#include "grids/generator/hadron/hadron_tables.h"
#include "grids/generator/process_file.h"

namespace mellinfit {
namespace {

/// A pT shares the tables of a lower one while it has this much of that one's range in ln z.
constexpr double kSharedRange = 0.45;
constexpr int kMaxPtNodes = 24;

enum HadronOrder : std::size_t { kLeading, kNext, kNextLogR, kNextLogF, kNextLogFrag };

struct HadronSettings : RunSettings {
  Range eta;
  std::vector<Range> pt;  ///< GeV; all points or all bins.
};

/// A point, or one of the Gauss points of a bin.
struct PtNode {
  double pt = 0;
  double weight = 1;
  std::size_t bin = 0;
};

/// Ascending. The spectrum falls like a power, which grows towards the kinematic limit.
std::vector<PtNode> pt_nodes(const HadronSettings& settings) {
  const double limit = max_pt(settings.sqrt_s, settings.eta);
  std::vector<PtNode> nodes;
  for (std::size_t bin = 0; bin < settings.pt.size(); ++bin) {
    const auto [low, high] = settings.pt[bin];
    if (low == high) {
      nodes.push_back({low, 1, bin});
      continue;
    }
    const double range = std::log(std::min(high, limit) / low);
    const int points = std::min(3 + static_cast<int>(5 * range / (1 - low / limit)), kMaxPtNodes);
    const QuadratureRule rule = gauss_legendre(points, 0, range);
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      const double pt = low * std::exp(rule.nodes[i]);
      nodes.push_back({pt, rule.weights[i] * pt, bin});
    }
  }
  std::ranges::stable_sort(nodes, {}, &PtNode::pt);
  return nodes;
}

/// Puts the tables of one order of the beams into a variant, and makes subgrids that refer to them.
class SubgridMaker {
 public:
  SubgridMaker(const HadronSettings& settings, const HadronTables& tables, double tables_pt,
               std::size_t spin, GridVariant& variant)
      : settings_(settings), tables_(tables), tables_pt_(tables_pt), variant_(variant) {
    const auto& layers = tables.weights.at(spin);
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
      for (std::size_t index = 0; index < layers[layer].size(); ++index) {
        if (layers[layer][index].empty()) continue;
        stored_.push_back({static_cast<HadronLayer>(layer), index, store(layers[layer][index], 1)});
      }
    }
  }

  void add(const PtNode& node, double factor) {
    HadronSubgrid subgrid{node.pt * node.pt, node.pt * node.pt, tables_.first_nodes,
                          tables_.second_nodes};
    for (auto* nodes : {&subgrid.xz1, &subgrid.xz2}) {
      for (double& value : *nodes) value *= node.pt / tables_pt_;
    }
    const double log_min = std::log(node.pt / max_pt(settings_.sqrt_s, settings_.eta));
    const QuadratureRule rule = gauss_legendre(20 - static_cast<int>(2 * log_min), 0, 1);
    std::vector<double> weights(rule.nodes.size());
    std::vector<double> with_log(rule.nodes.size());
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const double r = 1 - rule.nodes[k];  // ln z ∝ r² flattens a power of 1 - z.
      const double z = subgrid.z.emplace_back(std::exp(log_min * r * r));
      const double dz = -2 * log_min * r * z * rule.weights[k];
      weights[k] = factor * node.weight * kPicobarnGeV2 * 2 / std::pow(node.pt, 3) * z * dz;
      with_log[k] = 2 * std::log(z) * weights[k];
    }
    subgrid.terms = terms(weights, with_log);
    variant_.bins[node.bin].hadron_subgrids.push_back(std::move(subgrid));
  }

 private:
  struct Stored {
    HadronLayer layer = kHadronBorn;
    std::size_t luminosity = 0;
    std::size_t table = 0;
  };

  std::size_t store(std::vector<double> values, double factor) {
    for (double& value : values) value *= factor;
    variant_.tables.push_back(std::move(values));
    return variant_.tables.size() - 1;
  }

  /// The tables have the parton's pT as their scale, and the grid the hadron's, which is z times
  /// that. So each logarithm of a scale adds ln z² to the central term.
  std::vector<HadronTerm> terms(const std::vector<double>& weights,
                                const std::vector<double>& with_log) {
    const double running =
        collinear_constant(PartonType::kGluon, settings_.flavours) / std::numbers::pi;
    const std::size_t plain = store(weights, 1);
    const std::size_t logged = store(with_log, 1);
    const std::size_t plain_running = store(weights, running);
    const std::size_t logged_running = store(with_log, running);
    std::vector<HadronTerm> terms;
    for (const auto& [layer, luminosity, table] : stored_) {
      if (layer == kHadronBorn) {
        terms.push_back({kLeading, luminosity, table, plain});
        if (settings_.order == Order::kLO) continue;
        terms.push_back({kNextLogR, luminosity, table, plain_running});
        terms.push_back({kNext, luminosity, table, logged_running});
      } else if (layer == kHadronCentral) {
        terms.push_back({kNext, luminosity, table, plain});
      } else {
        terms.push_back(
            {layer == kHadronLogF ? kNextLogF : kNextLogFrag, luminosity, table, plain});
        terms.push_back({kNext, luminosity, table, logged});
      }
    }
    return terms;
  }

  const HadronSettings& settings_;
  const HadronTables& tables_;
  double tables_pt_;
  GridVariant& variant_;
  std::vector<Stored> stored_;
};

GridFile empty_hadron_grid(const HadronSettings& settings, const HadronFlavours& flavours) {
  GridFile grid = grid_outline(settings, 2, "pt", settings.pt);
  grid.seeds.clear();
  if (settings.order != Order::kLO) grid.orders.push_back({1, 3, 0, 0, 1});
  const auto [low, high] = settings.eta;
  grid.metadata.insert(
      {{"process", fmt::format("pp -> hadron + X at {} GeV", settings.sqrt_s)},
       {"unit", settings.pt.front().is_point() ? "pb/GeV" : "pb"},
       {"cuts", fmt::format("{} < eta < {}, integrated", low, high)},
       {"scale", "pT"},
       {"definition",
        fmt::format("{{process: hadron, order: {}, sqrt_s: {}, eta: [{}, {}], {}, nf: {}}}",
                    order_name(settings.order), settings.sqrt_s, low, high,
                    write_points_or_bins("pt", settings.pt), settings.flavours)}});
  grid.channels = flavours.channels;
  grid.luminosities = flavours.luminosities;
  for (GridVariant& variant : grid.variants)
    variant.slots.push_back({SlotKind::kFragmentation, ""});
  return grid;
}

void add_reference_values(GridFile& grid, std::size_t bin) {
  for (GridVariant& variant : grid.variants) {
    std::vector<double> values =
        convolve(grid, variant, bin, convolution_with(reference_densities()));
    values.push_back(std::accumulate(values.begin(), values.end(), 0.0));
    for (const double value : values) variant.bins[bin].estimates.push_back({value, 0});
  }
}

class HadronJob : public GridJob {
 public:
  explicit HadronJob(HadronSettings settings) : settings_(std::move(settings)) {}

  RunSettings& run() override { return settings_; }
  std::size_t bins() const override { return settings_.pt.size(); }

  GridFile make(int threads, const ProgressReport& report) const override {
    const HadronFlavours flavours(settings_.flavours);
    const InclusiveParton partons(flavours.classes, settings_.flavours);
    GridFile grid = empty_hadron_grid(settings_, flavours);
    const std::vector<PtNode> nodes = pt_nodes(settings_);
    const double limit = max_pt(settings_.sqrt_s, settings_.eta);
    for (auto first = nodes.begin(); first != nodes.end();) {
      const auto end = std::find_if(first, nodes.end(), [&](const PtNode& node) {
        return std::log(limit / node.pt) < kSharedRange * std::log(limit / first->pt);
      });
      add_nodes(partons, {first, end}, threads, grid);
      first = end;
    }
    for (std::size_t bin = 0; bin < bins(); ++bin) {
      add_reference_values(grid, bin);
      if (report) report({.bin = bin, .finished = true});
    }
    return grid;
  }

 private:
  void add_nodes(const InclusiveParton& partons, std::span<const PtNode> nodes, int threads,
                 GridFile& grid) const {
    // The other order of the beams is this one in the mirrored window.
    std::vector<Range> windows = {settings_.eta, {-settings_.eta.high, -settings_.eta.low}};
    if (windows[0] == windows[1]) windows.pop_back();
    for (const Range eta : windows) {
      const HadronTables tables = make_hadron_tables(partons, settings_.order != Order::kLO,
                                                     nodes[0].pt / settings_.sqrt_s, eta, threads);
      for (std::size_t spin = 0; spin < grid.variants.size(); ++spin) {
        SubgridMaker maker(settings_, tables, nodes[0].pt, spin, grid.variants[spin]);
        for (const PtNode& node : nodes) maker.add(node, windows.size() == 1 ? 2 : 1);
      }
    }
  }

  HadronSettings settings_;
};

}  // namespace

std::unique_ptr<GridJob> read_hadron_job(const YamlNode& root) {
  HadronSettings settings{read_run_settings(root, {"eta", "pt", "pt_bins"})};
  settings.eta = read_window(root.at("eta"), "eta");
  settings.pt = read_pt_within_reach(root, settings.sqrt_s, settings.eta);
  return std::make_unique<HadronJob>(std::move(settings));
}

}  // namespace mellinfit
