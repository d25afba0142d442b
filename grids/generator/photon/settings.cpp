#include "grids/generator/photon/settings.h"

#include <fmt/format.h>

namespace mellinfit {
namespace {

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
  settings.pt = read_pt_within_reach(root, settings.sqrt_s, settings.eta);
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
