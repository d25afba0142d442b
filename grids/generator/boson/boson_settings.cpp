#include "grids/generator/boson/boson_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace mellinfit {
namespace {

using boson::Boson;

constexpr double kPtPointHalfWidth = 5e-4;
constexpr double kNoEtaLimit = 100;
constexpr double kDefaultMinWMass = 10;
/// Outside these fractions of √S and of the kinematic limit, the interpolation is not tested.
constexpr double kMinReducedMass = 1e-4;
constexpr double kMaxEnergyFraction = 0.98;

constexpr std::array<std::string_view, 4> kBosonNames = {"W+", "W-", "Z", "gamma"};
constexpr std::array<std::string_view, 4> kCutNames = {"l+", "l-", "both", "pair"};

struct CutVariable {
  const char* key;
  Range LeptonCuts::* window;
};
constexpr std::array<CutVariable, 3> kCutVariables = {
    {{"eta", &LeptonCuts::eta}, {"mass", &LeptonCuts::mass}, {"pt", &LeptonCuts::pt}}};

template <typename Choice>
Choice read_choice(const YamlNode& node, std::string_view what,
                   const std::array<std::string_view, 4>& names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (equal_ignoring_case(node.text(), names[i])) return static_cast<Choice>(i);
  }
  throw InputError(node.place(), fmt::format("there is no {} '{}'", what, node.text()),
                   fmt::format("write one of {}", fmt::join(names, ", ")));
}

bool is_neutral(Boson boson) { return boson == Boson::kZ || boson == Boson::kPhoton; }

std::vector<Boson> read_bosons(const YamlNode& node, CutOn cut_on, int flavours) {
  std::vector<Boson> bosons;
  for (const YamlNode& item : node.is_scalar() ? std::vector{node} : node.items()) {
    const auto boson = read_choice<Boson>(item, "boson", kBosonNames);
    if (std::ranges::count(bosons, boson) != 0 ||
        (is_neutral(boson) && std::ranges::any_of(bosons, is_neutral))) {
      throw InputError(item.place(), fmt::format("{} would be counted twice", item.text()),
                       "name each boson once; Z includes gamma");
    }
    if ((boson == Boson::kWPlus && cut_on == CutOn::kNegative) ||
        (boson == Boson::kWMinus && cut_on == CutOn::kPositive)) {
      throw InputError(item.place(), fmt::format("{} gives no lepton of that charge", item.text()),
                       "cut on l+ for W+ and on l- for W-, with a grid for each");
    }
    if (!is_neutral(boson) && flavours < 2) {
      throw InputError(item.place(), "a W needs two flavours", "raise nf");
    }
    bosons.push_back(boson);
  }
  if (bosons.empty()) throw InputError(node.place(), "no boson is named", "write, say, [W+]");
  return bosons;
}

boson::Electroweak read_electroweak(const YamlNode& root) {
  boson::Electroweak ew;
  if (const YamlNode* node = root.find("alpha_em")) {
    ew.alpha_em = number_within(*node, "alpha_em", 1e-6, 1);
  }
  const YamlNode* node = root.find("electroweak");
  if (node == nullptr) return ew;
  node->allow_keys({"mw", "width_w", "mz", "width_z", "gf", "vud", "vus"});
  read_optional(*node, "mw", 10, 1000, ew.mw);
  read_optional(*node, "width_w", 0.01, 100, ew.width_w);
  read_optional(*node, "mz", 10, 1000, ew.mz);
  read_optional(*node, "width_z", 0.01, 100, ew.width_z);
  read_optional(*node, "gf", 1e-6, 1e-4, ew.gf);
  read_optional(*node, "vud", 0, 1, ew.vud);
  read_optional(*node, "vus", 0, 1, ew.vus);
  if (ew.mz > ew.mw) return ew;
  throw InputError(node->place(), "mz is not above mw", "correct them; they fix the mixing angle");
}

/// Two numbers are a window, whose upper end may be null for no limit.
bool is_window(const YamlNode& node) { return node.is_list() && node.items().size() == 2; }

Range read_cut_window(const YamlNode& node, std::string_view key, Range unlimited) {
  const auto end = [&](std::size_t i, double fallback) {
    return node.items()[i].is_null() ? fallback : node.items()[i].number();
  };
  const Range window{end(0, unlimited.low), end(1, unlimited.high)};
  if (window.low < window.high) return window;
  throw InputError(node.place(), fmt::format("{} is not a range", key),
                   "give its lower end and then its upper one");
}

/// Returns the node that the bins came from.
YamlNode read_variables(const YamlNode& root, BosonSettings& settings) {
  const YamlNode* source = nullptr;
  for (const auto& [key, window] : kCutVariables) {
    const YamlNode* edges = root.find(fmt::format("{}_bins", key));
    const YamlNode* node = edges != nullptr ? edges : root.find(key);
    if (node == nullptr) continue;
    if (edges == nullptr && is_window(*node)) {
      settings.windows.*window = read_cut_window(*node, key, settings.windows.*window);
      continue;
    }
    if (source != nullptr) {
      throw InputError(node->place(),
                       fmt::format("both {} and {} have bins or points", settings.dimension, key),
                       "give one of them as a window, [low, high]");
    }
    source = node;
    settings.dimension = key;
    settings.bins = read_points_or_bins(root, key, [](const YamlNode&) {});
  }
  if (source != nullptr) return *source;
  settings.dimension = "eta";
  settings.bins = {settings.windows.eta};
  return root;
}

LeptonCuts stated_cuts(const BosonSettings& settings, std::size_t bin) {
  LeptonCuts cuts = settings.windows;
  for (const auto& [key, window] : kCutVariables) {
    if (settings.dimension == key) cuts.*window = settings.bins[bin];
  }
  return cuts;
}

void check_cuts(const LeptonCuts& cuts, const YamlNode& root, const YamlNode& bins) {
  const auto place = [&](std::string_view key) {
    return (root.find(key) != nullptr ? root.at(key) : bins).place();
  };
  if (cuts.mass.low < kMinReducedMass * cuts.sqrt_s) {
    throw InputError(
        place("mass"), "the pair's mass needs a higher lower limit",
        fmt::format("give `mass: [low, high]` from {:.4g} GeV up", kMinReducedMass * cuts.sqrt_s));
  }
  if (cuts.pt.low < 0 || cuts.pt.high <= 0) {
    throw InputError(place("pt"), "pt is not positive", "give it in GeV, or leave it out");
  }
  if (cuts.cut_on == CutOn::kPair && (cuts.pt.low > 0 || cuts.pt.high < cuts.sqrt_s / 2)) {
    throw InputError(place("pt"), "pt limits a lepton, but cut_on is pair",
                     "leave out pt, or cut on l+, l- or both");
  }
  if (cuts.cut_on == CutOn::kBoth && (cuts.pt.is_point() || cuts.eta.is_point())) {
    throw InputError(bins.place(), "two leptons cannot both be at a point",
                     "give bins, or cut on l+ or l-");
  }
  const double cosh = std::cosh(std::clamp(0.0, cuts.eta.low, cuts.eta.high));
  const double needed = cuts.cut_on == CutOn::kPair
                            ? std::max(cuts.lowest_x(), cuts.mirrored().lowest_x())
                            : 2 * cuts.pt.low * cosh / cuts.sqrt_s;
  if (std::max({needed, cuts.mass.low / cuts.sqrt_s, cuts.lowest_x(), cuts.mirrored().lowest_x()}) >
      kMaxEnergyFraction) {
    throw InputError(
        bins.place(),
        fmt::format("a mass from {} GeV, pT from {} GeV and eta from {} to {} are out "
                    "of reach at {} GeV",
                    cuts.mass.low, cuts.pt.low, cuts.eta.low, cuts.eta.high, cuts.sqrt_s),
        "drop the bin, or lower its limits");
  }
}

}  // namespace

BosonSettings::Bin BosonSettings::bin(std::size_t index) const {
  Bin result{stated_cuts(*this, index)};
  LeptonCuts& cuts = result.cuts;
  cuts.mass.high = std::min(cuts.mass.high, sqrt_s);
  cuts.pt.high = std::min(cuts.pt.high, sqrt_s);
  cuts.eta = {std::max(cuts.eta.low, -kNoEtaLimit), std::min(cuts.eta.high, kNoEtaLimit)};
  if (cuts.pt.is_point()) {
    cuts.pt = {cuts.pt.low * (1 - kPtPointHalfWidth), cuts.pt.low * (1 + kPtPointHalfWidth)};
    result.factor = 1 / (cuts.pt.high - cuts.pt.low);
  }
  return result;
}

BosonSettings read_boson_settings(const YamlNode& root) {
  BosonSettings settings{
      read_run_settings(root, {"bosons", "cut_on", "mass", "mass_bins", "pt", "pt_bins", "eta",
                               "eta_bins", "scale", "electroweak", "alpha_em"})};
  const bool has_cuts =
      std::ranges::any_of(std::array{"pt", "pt_bins", "eta", "eta_bins", "cut_on"},
                          [&](const char* key) { return root.find(key); });
  const CutOn cut_on =
      has_cuts ? read_choice<CutOn>(root.at("cut_on"), "cut_on", kCutNames) : CutOn::kPair;
  settings.bosons = read_bosons(root.at("bosons"), cut_on, settings.flavours);
  settings.electroweak = read_electroweak(root);
  settings.scale = settings.electroweak.mw;
  read_optional(root, "scale", 0.5, 1e6, settings.scale);

  // The photon's pole needs a limit that the user chose.
  const double min_mass = std::ranges::any_of(settings.bosons, is_neutral) ? 0 : kDefaultMinWMass;
  const double sqrt_s = settings.sqrt_s;
  settings.windows = {sqrt_s, cut_on, {min_mass, sqrt_s}, {0, sqrt_s}, {-kNoEtaLimit, kNoEtaLimit}};
  const YamlNode bins = read_variables(root, settings);
  for (std::size_t bin = 0; bin < settings.bins.size(); ++bin) {
    check_cuts(stated_cuts(settings, bin), root, bins);
  }
  return settings;
}

void describe(const BosonSettings& settings, GridFile& grid) {
  std::vector<std::string_view> names;
  names.reserve(settings.bosons.size());
  for (const Boson boson : settings.bosons) names.push_back(kBosonNames.at(std::size_t(boson)));
  std::vector<std::string> cuts = {
      fmt::format("cut_on: {}", kCutNames.at(std::size_t(settings.windows.cut_on)))};
  for (const auto& [key, member] : kCutVariables) {
    const Range window = settings.windows.*member;
    if (settings.dimension == key) continue;
    cuts.push_back(fmt::format("{}: [{}, {}]", key, window.low, window.high));
  }
  const std::vector<Range>& bins = settings.bins;
  const boson::Electroweak& ew = settings.electroweak;
  const bool per_gev = bins.front().is_point() && settings.dimension != "eta";
  grid.metadata.insert(
      {{"process",
        fmt::format("pp -> {} + X at {} GeV", fmt::join(names, " or "), settings.sqrt_s)},
       {"unit", per_gev                   ? "pb/GeV"
                : bins.front().is_point() ? "pb per unit of eta"
                                          : "pb"},
       {"cuts", fmt::format("{}", fmt::join(cuts, "; "))},
       {"scale", fmt::format("{} GeV", settings.scale)},
       {"definition",
        fmt::format("{{process: boson, order: {}, sqrt_s: {}, bosons: [{}], {}, {}, scale: {}, "
                    "nf: {}, electroweak: {{mw: {}, width_w: {}, mz: {}, width_z: {}, gf: {}, "
                    "vud: {}, vus: {}}}{}}}",
                    order_name(settings.order), settings.sqrt_s, fmt::join(names, ", "),
                    fmt::join(cuts, ", "), write_points_or_bins(settings.dimension, bins),
                    settings.scale, settings.flavours, ew.mw, ew.width_w, ew.mz, ew.width_z, ew.gf,
                    ew.vud, ew.vus,
                    ew.alpha_em ? fmt::format(", alpha_em: {}", *ew.alpha_em) : "")}});
}

}  // namespace mellinfit
