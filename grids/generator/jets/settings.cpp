#include "grids/generator/jets/settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "grids/generator/jets/observable.h"

namespace mellinfit {
namespace {

/// Outside these fractions of √S and of the kinematic limit, the interpolation is not tested.
constexpr double kMinReducedScale = 1e-4;
constexpr double kMaxFractionOfLimit = 0.9;
constexpr std::size_t kMaxWindows = 32;

void read_algorithm(const YamlNode& root, JetSettings& settings) {
  const YamlNode* node = root.find("jets");
  if (node == nullptr) {
    if (settings.order == Order::kLO) return;
    throw InputError(root.place(), "at NLO a jet needs a definition",
                     "add `jets: {algorithm: anti-kt, R: 0.5}`");
  }
  node->allow_keys({"algorithm", "R"});
  const YamlNode& name = node->at("algorithm");
  settings.algorithm.is_cone = equal_ignoring_case(name.text(), "cone");
  if (!settings.algorithm.is_cone && !equal_ignoring_case(name.text(), "anti-kt")) {
    throw InputError(name.place(), fmt::format("there is no jet algorithm '{}'", name.text()),
                     "write anti-kt or cone; at this order kt and Cambridge/Aachen equal anti-kt");
  }
  settings.algorithm.radius =
      number_within(node->at("R"), "R", 0.05, settings.algorithm.max_radius());
}

const std::vector<YamlNode>& some_items(const YamlNode& node, std::string_view name) {
  const auto& items = node.items();
  if (items.empty() || items.size() > kMaxWindows) {
    throw InputError(node.place(), fmt::format("{} has {} entries", name, items.size()),
                     fmt::format("give 1 to {}", kMaxWindows));
  }
  return items;
}

std::vector<Range> read_windows(const YamlNode& node) {
  if (!node.is_list() || !some_items(node, "y").front().is_list()) return {read_window(node, "y")};
  std::vector<Range> windows;
  for (const YamlNode& item : node.items()) {
    const Range window = read_window(item, "y");
    for (const Range& other : windows) {
      if (window.low >= other.high || window.high <= other.low) continue;
      throw InputError(item.place(), "the windows of y overlap, so a jet would count twice",
                       "join them into one");
    }
    windows.push_back(window);
  }
  return windows;
}

std::vector<std::array<Range, 2>> read_topology(const YamlNode& node) {
  std::vector<std::array<Range, 2>> topology;
  for (const YamlNode& pair : some_items(node, "topology")) {
    if (!pair.is_list() || pair.items().size() != 2 || !pair.items().front().is_list()) {
      throw InputError(pair.place(), "an entry of topology is not a pair of windows",
                       "write a list of such pairs, as in `topology: [[[-0.8, 0], [0, 0.8]]]`");
    }
    topology.push_back({read_window(pair.items()[0], "a window of topology"),
                        read_window(pair.items()[1], "a window of topology")});
  }
  return topology;
}

std::array<double, 2> read_pt_min(const YamlNode& node, double sqrt_s) {
  if (node.is_list() && node.items().size() == 2) {
    const std::array cuts = {number_within(node.items()[0], "pt_min", 0, sqrt_s / 2),
                             number_within(node.items()[1], "pt_min", 0, sqrt_s / 2)};
    if (cuts[0] >= cuts[1]) return cuts;
  }
  throw InputError(node.place(), "pt_min is not two cuts in falling order",
                   "give that of the harder jet and then that of the softer, as in [8, 6]");
}

void read_delta_y_max(const YamlNode& node, DijetCuts& cuts) {
  cuts.delta_y_max = number_within(node, "delta_y_max", 0.01, 40);
  for (const auto& [first, second] : cuts.topology) {
    if (std::max(first.low - second.high, second.low - first.high) < cuts.delta_y_max) return;
  }
  throw InputError(node.place(),
                   "the windows are farther apart than delta_y_max, so no event passes",
                   "raise it, or change the topology");
}

JetSettings read_shared_keys(const YamlNode& root, std::vector<std::string> own_keys) {
  own_keys.emplace_back("jets");
  JetSettings settings{read_run_settings(root, std::move(own_keys))};
  if (const YamlNode* node = root.find("nf")) number_within(*node, "nf", 2, 6);
  read_algorithm(root, settings);
  return settings;
}

std::vector<Range> read_bins(const YamlNode& root, const JetSettings& settings) {
  const double limit = settings.sqrt_s * make_observable(settings)->reach();
  const double lowest = kMinReducedScale * settings.sqrt_s;
  return read_points_or_bins(root, settings.dimension(), [&](const YamlNode& node) {
    if (node.number() >= lowest && node.number() <= kMaxFractionOfLimit * limit) return;
    throw InputError(node.place(),
                     fmt::format("{} = {} GeV is out of reach; the kinematic limit is {:.4g} GeV",
                                 settings.dimension(), node.number(), limit),
                     fmt::format("with this sqrt_s and these rapidities, give {:.4g} to {:.4g} GeV",
                                 lowest, kMaxFractionOfLimit * limit));
  });
}

std::string write_window(Range window) { return fmt::format("[{}, {}]", window.low, window.high); }

std::string write_cuts(const JetSettings& settings) {
  std::vector<std::string> windows;
  windows.reserve(settings.windows.size() + settings.dijet.topology.size());
  for (const Range& window : settings.windows) windows.push_back(write_window(window));
  if (!settings.is_dijet()) return fmt::format("y: [{}]", fmt::join(windows, ", "));
  const DijetCuts& cuts = settings.dijet;
  for (const auto& [first, second] : cuts.topology) {
    windows.push_back(fmt::format("[{}, {}]", write_window(first), write_window(second)));
  }
  return fmt::format(
      "pt_min: [{}], topology: [{}]{}", fmt::join(cuts.pt_min, ", "), fmt::join(windows, ", "),
      std::isinf(cuts.delta_y_max) ? "" : fmt::format(", delta_y_max: {}", cuts.delta_y_max));
}

}  // namespace

JetSettings read_jet_settings(const YamlNode& root) {
  JetSettings settings = read_shared_keys(root, {"y", "pt", "pt_bins"});
  settings.windows = read_windows(root.at("y"));
  settings.bins = read_bins(root, settings);
  return settings;
}

JetSettings read_dijet_settings(const YamlNode& root) {
  JetSettings settings =
      read_shared_keys(root, {"pt_min", "topology", "delta_y_max", "mass", "mass_bins"});
  settings.dijet.pt_min = read_pt_min(root.at("pt_min"), settings.sqrt_s);
  settings.dijet.topology = read_topology(root.at("topology"));
  if (const YamlNode* node = root.find("delta_y_max")) read_delta_y_max(*node, settings.dijet);
  settings.bins = read_bins(root, settings);
  return settings;
}

std::string definition(const JetSettings& settings) {
  return fmt::format(
      "{{process: {}, order: {}, sqrt_s: {}, jets: {{algorithm: {}, R: {}}}, {}, {}, nf: {}}}",
      settings.process(), order_name(settings.order), settings.sqrt_s, settings.algorithm.name(),
      settings.algorithm.radius, write_cuts(settings),
      write_points_or_bins(settings.dimension(), settings.bins), settings.flavours);
}

std::string describe_cuts(const JetSettings& settings) {
  std::string cuts = write_cuts(settings) + "; integrated over rapidity";
  if (settings.order == Order::kLO) return cuts;
  return fmt::format("{}; {} jets with R = {}", cuts, settings.algorithm.name(),
                     settings.algorithm.radius);
}

}  // namespace mellinfit
