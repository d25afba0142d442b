#include "grids/generator/photon/settings.h"

#include <fmt/format.h>

#include "grids/generator/acceptance.h"

namespace mellinfit {
namespace {

/// Outside these fractions of √S and of the largest pT, the grid's interpolation is not tested.
constexpr double kMinReducedPt = 1e-4;
constexpr double kMaxPtFraction = 0.98;

std::vector<Range> read_pt(const YamlNode& root, double sqrt_s, Range eta) {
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

void read_isolation(const YamlNode& root, PhotonSettings& settings) {
  const YamlNode* node = root.find("isolation");
  if (node == nullptr) {
    if (settings.order == Order::kLO) return;
    throw InputError(root.place(), "at NLO a photon must be isolated, as there is no fragmentation",
                     "add `isolation: {R: 0.4, epsilon: 1, n: 1}`");
  }
  node->allow_keys({"R", "epsilon", "n"});
  settings.isolation.radius = number_within(node->at("R"), "R", 0.05, 1.5);
  read_optional(*node, "epsilon", 1e-3, 1e3, settings.isolation.epsilon);
  read_optional(*node, "n", 0.5, 4, settings.isolation.power);
}

}  // namespace

PhotonSettings read_photon_settings(const YamlNode& root) {
  PhotonSettings settings{
      read_run_settings(root, {"eta", "pt", "pt_bins", "isolation", "alpha_em"})};
  settings.eta = read_window(root.at("eta"), "eta");
  settings.pt = read_pt(root, settings.sqrt_s, settings.eta);
  read_isolation(root, settings);
  read_optional(root, "alpha_em", 1e-6, 1, settings.alpha_em);
  return settings;
}

std::string definition(const PhotonSettings& settings) {
  const auto& cone = settings.isolation;
  return fmt::format(
      "{{process: photon, order: {}, sqrt_s: {}, eta: [{}, {}], {}, "
      "isolation: {{R: {}, epsilon: {}, n: {}}}, nf: {}, alpha_em: {}}}",
      order_name(settings.order), settings.sqrt_s, settings.eta.low, settings.eta.high,
      write_points_or_bins("pt", settings.pt), cone.radius, cone.epsilon, cone.power,
      settings.flavours, settings.alpha_em);
}

}  // namespace mellinfit
