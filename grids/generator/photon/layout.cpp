#include "grids/generator/photon/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "grids/generator/direct_sum.h"
#include "grids/generator/photon/photon_process.h"
#include "grids/generator/subtraction/born_terms.h"

namespace mellinfit {
namespace {

constexpr int kMinScaleNodes = 3;
constexpr int kMaxScaleNodes = 24;

QuadratureRule rule_in_log(Range pt, int points) {
  QuadratureRule rule = gauss_legendre(points, std::log(pt.low), std::log(pt.high));
  for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
    rule.nodes[i] = std::exp(rule.nodes[i]);
    rule.weights[i] *= rule.nodes[i];
  }
  return rule;
}

/// Each node has its own quadrature in the partonic rapidity, so that the sum is smooth in pT.
double reference_born(const PhotonSettings& settings, const PartonicProcess& process,
                      const QuadratureRule& pt) {
  double sum = 0;
  for (std::size_t i = 0; i < pt.nodes.size(); ++i) {
    const Acceptance acceptance(settings.sqrt_s, settings.eta, {{pt.nodes[i]}, {pt.weights[i]}}, 1);
    DirectSum direct(acceptance, process.flavours(), reference_densities());
    add_born_terms(process, acceptance.region(), false, {}, {.rapidities = 64}, direct);
    sum += direct.cross_sections().back().unpolarized;
  }
  return sum;
}

/// A bin is a Gauss sum of points in ln pT, so that each event has its own scale exactly. It gets
/// the fewest points that integrate the reference Born cross section.
QuadratureRule pt_rule(const PhotonSettings& settings, const PartonicProcess& process, Range pt) {
  if (pt.low == pt.high) return {{pt.low}, {1}};
  pt.high = std::min(pt.high, max_pt(settings.sqrt_s, settings.eta));
  const double tolerance = settings.order == Order::kLO ? 2e-8 : 2e-6;
  const double exact = reference_born(settings, process, rule_in_log(pt, kMaxScaleNodes));
  bool previous_was_close = false;  // Two in a row, lest one agree by chance.
  for (int points = kMinScaleNodes - 1; points < kMaxScaleNodes; ++points) {
    const QuadratureRule rule = rule_in_log(pt, points);
    const double error = std::abs(reference_born(settings, process, rule) / exact - 1);
    if (error < tolerance && previous_was_close) return rule;
    previous_was_close = error < 100 * tolerance;
  }
  return rule_in_log(pt, kMaxScaleNodes);
}

std::string describe_cuts(const PhotonSettings& settings) {
  std::string cuts = fmt::format("{} < eta < {}, integrated", settings.eta.low, settings.eta.high);
  if (settings.order == Order::kLO) return cuts;
  const auto& cone = settings.isolation;
  return fmt::format("{}; smooth cone R = {}, epsilon = {}, n = {}", cuts, cone.radius,
                     cone.epsilon, cone.power);
}

}  // namespace

std::unique_ptr<PartonicProcess> make_process(const PhotonSettings& settings) {
  return make_photon_process(settings.flavours, settings.alpha_em, settings.isolation);
}

GridFile empty_grid(const PhotonSettings& settings, const ProcessFlavours& flavours) {
  GridFile grid = grid_outline(settings, flavours.born_alphas_power, "pt", settings.pt);
  grid.metadata.insert({{"process", fmt::format("pp -> photon + X at {} GeV", settings.sqrt_s)},
                        {"unit", settings.pt.front().is_point() ? "pb/GeV" : "pb"},
                        {"cuts", describe_cuts(settings)},
                        {"scale", "pT"},
                        {"definition", definition(settings)}});
  grid.channels = flavours.channels;
  grid.luminosities = flavours.luminosities;
  return grid;
}

std::vector<Acceptance> acceptances(const PhotonSettings& settings, const PartonicProcess& process,
                                    std::size_t bin) {
  const QuadratureRule pt = pt_rule(settings, process, settings.pt[bin]);
  const Range eta = settings.eta;
  if (eta.low == -eta.high) return {{settings.sqrt_s, eta, pt, 2}};
  return {{settings.sqrt_s, eta, pt, 1}, {settings.sqrt_s, {-eta.high, -eta.low}, pt, 1}};
}

}  // namespace mellinfit
