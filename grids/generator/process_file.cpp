#include "grids/generator/process_file.h"

#include <fmt/format.h>

#include "base/text.h"
#include "grids/generator/acceptance.h"
#include "mellinfit/version.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxBins = 1000;
/// Outside these fractions of √S and of the largest pT, the grid's interpolation is not tested.
constexpr double kMinReducedPt = 1e-4;
constexpr double kMaxPtFraction = 0.98;

Order read_order(const YamlNode& node) {
  if (equal_ignoring_case(node.text(), "LO")) return Order::kLO;
  if (equal_ignoring_case(node.text(), "NLO")) return Order::kNLO;
  throw InputError(node.place(), fmt::format("there is no order '{}'", node.text()),
                   "write LO or NLO");
}

void read_subtraction(const YamlNode& node, FksParameters& fks) {
  node.allow_keys({"xi_cut", "delta_initial", "delta_final"});
  read_optional(node, "xi_cut", 0.01, 1, fks.xi_cut);
  read_optional(node, "delta_initial", 0.01, 2, fks.delta_initial);
  read_optional(node, "delta_final", 0.01, 2, fks.delta_final);
}

}  // namespace

double number_within(const YamlNode& node, std::string_view name, double low, double high) {
  const double value = node.number();
  if (value >= low && value <= high) return value;
  throw InputError(node.place(), fmt::format("{} is {}", name, value),
                   fmt::format("give a value from {} to {}", low, high));
}

void read_optional(const YamlNode& map, std::string_view key, double low, double high,
                   double& value) {
  if (const YamlNode* node = map.find(key)) value = number_within(*node, key, low, high);
}

RunSettings read_run_settings(const YamlNode& root, std::vector<std::string> own_keys,
                              RunSettings run) {
  own_keys.insert(own_keys.begin(),
                  {"process", "order", "sqrt_s", "nf", "precision", "seed", "subtraction"});
  root.allow_keys(own_keys);
  run.order = read_order(root.at("order"));
  run.sqrt_s = number_within(root.at("sqrt_s"), "sqrt_s", 1, 1e6);
  if (const YamlNode* node = root.find("nf")) {
    number_within(*node, "nf", 1, 6);
    run.flavours = node->integer();
  }
  read_optional(root, "precision", run.order == Order::kLO ? 0 : 1e-5, 1, run.precision);
  if (const YamlNode* node = root.find("seed")) {
    number_within(*node, "seed", 0, 2e9);
    run.seed = node->integer();
  }
  if (const YamlNode* node = root.find("subtraction")) read_subtraction(*node, run.subtraction);
  return run;
}

Range read_window(const YamlNode& node, std::string_view name) {
  if (node.is_list() && node.items().size() == 2) {
    const Range window{number_within(node.items()[0], name, -20, 20),
                       number_within(node.items()[1], name, -20, 20)};
    if (window.low < window.high) return window;
  }
  throw InputError(node.place(), fmt::format("{} is not a range", name),
                   "give its lower and its upper end, as in [-0.35, 0.35]");
}

std::vector<Range> read_points_or_bins(const YamlNode& root, const std::string& key,
                                       const std::function<void(const YamlNode&)>& check) {
  const YamlNode* edges = root.find(key + "_bins");
  if ((edges == nullptr) == (root.find(key) == nullptr)) {
    throw InputError(
        root.place(), fmt::format("exactly one of {0} and {0}_bins is needed", key),
        fmt::format("give points as `{0}: [12.5, 17.5]` or edges as `{0}_bins: [10, 15, 20]`",
                    key));
  }
  const YamlNode& node = edges != nullptr ? *edges : root.at(key);
  const std::vector<YamlNode> items = node.is_scalar() ? std::vector{node} : node.items();
  const std::size_t step = edges != nullptr ? 1 : 0;
  if (items.size() <= step || items.size() > kMaxBins + step) {
    throw InputError(node.place(), fmt::format("the list of {} has {} entries", key, items.size()),
                     fmt::format("give 1 to {} points, or the edges of as many bins", kMaxBins));
  }
  std::vector<Range> ranges;
  for (std::size_t i = 0; i + step < items.size(); ++i) {
    const Range range{items[i].number(), items[i + step].number()};
    if (edges != nullptr && range.high <= range.low) {
      throw InputError(items[i + 1].place(), fmt::format("the edges of {}_bins do not ascend", key),
                       "sort them");
    }
    check(items[i]);
    ranges.push_back(range);
  }
  return ranges;
}

std::vector<Range> read_pt_within_reach(const YamlNode& root, double sqrt_s, Range eta) {
  return read_points_or_bins(root, "pt", [&](const YamlNode& node) {
    const double pt = node.number();
    const double limit = max_pt(sqrt_s, eta);
    if (pt >= kMinReducedPt * sqrt_s && pt <= kMaxPtFraction * limit) return;
    throw InputError(
        node.place(),
        fmt::format("pT = {} GeV is out of reach; the kinematic limit is {:.4g} GeV", pt, limit),
        fmt::format("with this sqrt_s and eta, give a pT from {:.4g} to {:.4g} GeV",
                    kMinReducedPt * sqrt_s, kMaxPtFraction * limit));
  });
}

std::string write_points_or_bins(std::string_view key, const std::vector<Range>& ranges) {
  const bool points = ranges.front().is_point();
  std::vector<double> values;
  values.reserve(ranges.size() + 1);
  for (const Range& range : ranges) values.push_back(range.low);
  if (!points) values.push_back(ranges.back().high);
  return fmt::format("{}{}: [{}]", key, points ? "" : "_bins", fmt::join(values, ", "));
}

std::string_view order_name(Order order) { return order == Order::kLO ? "LO" : "NLO"; }

GridFile grid_outline(const RunSettings& run, int born_alphas_power, const std::string& dimension,
                      const std::vector<Range>& bins, const std::vector<int>& polarized_beams) {
  GridFile grid;
  grid.metadata = {{"program", fmt::format("mellinfit {}", version())}};
  grid.dimensions = {dimension};
  for (const Range& bin : bins) grid.bins.push_back({{bin.low}, {bin.high}});
  const int power = born_alphas_power;
  grid.orders = {{0, power, 0, 0}};
  if (run.order != Order::kLO) {
    grid.orders.insert(grid.orders.end(),
                       {{1, power + 1, 0, 0}, {1, power + 1, 1, 0}, {1, power + 1, 0, 1}});
    grid.seeds = {run.seed};
  }
  for (const int count : polarized_beams) {
    const auto slot = [count](int beam) {
      return GridSlot{beam < count ? SlotKind::kPolarized : SlotKind::kUnpolarized};
    };
    grid.variants.push_back({{slot(0), slot(1)}, std::vector<BinWeights>(bins.size())});
  }
  return grid;
}

}  // namespace mellinfit
