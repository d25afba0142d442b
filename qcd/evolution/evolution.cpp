#include "qcd/evolution/evolution.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

double expansion_parameter(const Coupling& coupling, double q2, int nf) {
  return coupling.alphas(q2, nf) / (4 * std::numbers::pi);
}

void apply(const FlavourOperator& map, int nf, PartonMoments& f) {
  Complex sigma = 0;
  Complex valence = 0;
  for (int q = 1; q <= nf; ++q) {
    sigma += f[q] + f[-q];
    valence += f[q] - f[-q];
  }
  const double share = 1.0 / nf;
  const Complex common = share * (map.singlet.qq * sigma + map.singlet.qg * f[kGluon]);
  const Complex from_valence = share * map.sea * valence;
  f[kGluon] = map.singlet.gq * sigma + map.singlet.gg * f[kGluon];
  for (int q = 1; q <= nf; ++q) {
    const Complex plus = map.plus * (f[q] + f[-q] - share * sigma) + common;
    const Complex minus = map.minus * (f[q] - f[-q]) + from_valence;
    f[q] = 0.5 * (plus + minus);
    f[-q] = 0.5 * (plus - minus);
  }
  for (int q = nf + 1; q <= kTop; ++q) f[q] = f[-q] = 0;
}

}  // namespace

Evolution::Evolution(const Theory& theory, DistributionKind kind, std::span<const Complex> nodes,
                     double start_q2)
    : theory_(theory), kind_(kind), coupling_(theory), start_q2_(start_q2) {
  for (const Complex n : nodes) nodes_.push_back(harmonic_sums(n));
}

std::vector<PartonMoments> Evolution::evolve(const FlavourVector& start, double q2) {
  PartonMoments initial;
  std::ranges::copy(start.values, initial.values.begin());
  std::vector<PartonMoments> moments(nodes_.size(), initial);
  const auto [low, high] = std::minmax(q2, start_q2_);
  if (theory_.frozen || !is_above(high, low)) return moments;

  double from = start_q2_;
  const int last = coupling_flavours(theory_, q2);
  for (int nf = coupling_flavours(theory_, start_q2_); nf != last;) {
    const bool upwards = last > nf;
    const int heavy = upwards ? ++nf : nf--;
    const double threshold = theory_.masses[heavy - kCharm] * theory_.masses[heavy - kCharm];
    // A scale that is on the threshold, up to rounding, stands for it.
    const double end = is_above(threshold, low) ? threshold : low;
    advance(moments, from, end);
    cross_threshold(moments, heavy, upwards);
    from = end;
  }
  advance(moments, from, q2);
  return moments;
}

void Evolution::advance(std::vector<PartonMoments>& moments, double from_q2, double to_q2) {
  if (from_q2 == to_q2) return;
  const double upper_end = std::max(from_q2, to_q2);
  const FixedFlavourEvolution::Flavours flavours{coupling_flavours(theory_, upper_end),
                                                 active_flavours(theory_, upper_end)};
  const std::pair key{flavours.coupling, to_q2 > from_q2};
  auto leg = legs_.find(key);
  if (leg == legs_.end()) {
    const double a0 = expansion_parameter(coupling_, from_q2, flavours.coupling);
    leg = legs_.try_emplace(key, theory_, kind_, nodes_, flavours, a0).first;
  }
  const std::vector<FlavourOperator>& maps =
      leg->second.to(expansion_parameter(coupling_, to_q2, flavours.coupling));
  for (std::size_t k = 0; k < moments.size(); ++k) apply(maps[k], flavours.kernels, moments[k]);
}

void Evolution::cross_threshold(std::vector<PartonMoments>& moments, int heavy, bool upwards) {
  if (theory_.order != Order::kNNLO || theory_.flavours != FlavourScheme::kVariable ||
      kind_ == DistributionKind::kFragmentation) {
    return;
  }
  std::vector<ThresholdMatching>& steps = steps_[heavy];
  if (steps.empty()) {
    const double mass = theory_.masses[heavy - kCharm];
    const double a = expansion_parameter(coupling_, mass * mass, heavy);
    steps.reserve(nodes_.size());
    for (const HarmonicSums& sums : nodes_) steps.emplace_back(kind_, sums, a);
  }
  for (std::size_t k = 0; k < moments.size(); ++k) {
    if (upwards) {
      steps[k].add_flavour(heavy, moments[k]);
    } else {
      steps[k].remove_flavour(heavy, moments[k]);
    }
  }
}

}  // namespace mellinfit
