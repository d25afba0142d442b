#include "grids/generator/boson/lepton_cuts.h"

#include <algorithm>
#include <cmath>

namespace mellinfit {
namespace {

/// Where a x² + 2 b x + c is negative; nowhere, if `low` is above `high`.
Range between_roots(double a, double b, double c) {
  const double discriminant = b * b - a * c;
  if (discriminant <= 0) return {2, -2};
  const double root = std::sqrt(discriminant);
  return {(-b - root) / a, (-b + root) / a};
}

/// Each call adds at most one range.
DecayAngles without_gap(const DecayAngles& set, Range within, Range gap) {
  DecayAngles rest;
  const auto keep = [&](double low, double high) {
    const Range part{std::max(low, within.low), std::min(high, within.high)};
    if (part.low < part.high) rest.ranges.at(rest.count++) = part;
  };
  for (std::size_t i = 0; i < set.count; ++i) {
    const auto [low, high] = set.ranges[i];
    keep(low, std::min(high, gap.low));
    if (gap.low <= gap.high) keep(std::max(low, gap.high), high);
  }
  return rest;
}

}  // namespace

LeptonCuts LeptonCuts::mirrored() const {
  return {sqrt_s, cut_on, mass, pt, {-eta.high, -eta.low}};
}

double LeptonCuts::lowest_x() const {
  const double energy = std::max(mass.low, 2 * pt.low) / sqrt_s;
  const double transverse = cut_on == CutOn::kPair   ? mass.low
                            : cut_on == CutOn::kBoth ? 2 * pt.low
                                                     : pt.low;
  return std::max(energy * energy, transverse * std::exp(eta.low) / sqrt_s);
}

// In units of the mass, 4 pT² = qT² ± 2 qT mT cos φ sin θ + (1 + qT² cos²φ) sin²θ.
DecayAngles LeptonCuts::decay_angles(double q, const boson::PairMomentum& pair,
                                     double cos_phi) const {
  DecayAngles set{{Range{0, 1}}, 1};
  const int leptons = cut_on == CutOn::kPair ? 0 : cut_on == CutOn::kBoth ? 2 : 1;
  const double along = pair.pt * cos_phi;
  for (int lepton = 0; lepton < leptons; ++lepton) {
    const auto below = [&](double limit) {
      return between_roots(1 + along * along, (1 - 2 * lepton) * along * pair.transverse_mass,
                           pair.pt * pair.pt - 4 * limit * limit / (q * q));
    };
    set = without_gap(set, below(pt.high), pt.low > 0 ? below(pt.low) : Range{2, -2});
  }
  for (std::size_t i = 0; i < set.count; ++i) {
    set.ranges[i] = {std::asin(set.ranges[i].low), std::asin(set.ranges[i].high)};
  }
  return set;
}

Range LeptonCuts::boosts(const boson::PairMomentum& pair, const boson::LeptonPair& leptons,
                         double limit) const {
  const double first = cut_on == CutOn::kPair ? pair.rapidity : leptons.rapidities[0];
  const double second = cut_on == CutOn::kBoth ? leptons.rapidities[1] : first;
  return {std::max(eta.low - std::min(first, second), -limit),
          std::min(eta.high - std::max(first, second), limit)};
}

}  // namespace mellinfit
