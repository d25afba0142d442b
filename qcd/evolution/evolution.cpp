#include "qcd/evolution/evolution.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

void apply(const FlavourOperator& map, int nf, PartonMoments& f) {
  Complex sigma = 0;
  for (int q = 1; q <= nf; ++q) sigma += f[q] + f[-q];
  const double share = 1.0 / nf;
  const Complex common = share * (map.singlet.qq * sigma + map.singlet.qg * f[kGluon]);
  f[kGluon] = map.singlet.gq * sigma + map.singlet.gg * f[kGluon];
  for (int q = 1; q <= nf; ++q) {
    const Complex plus = map.plus * (f[q] + f[-q] - share * sigma) + common;
    const Complex minus = map.minus * (f[q] - f[-q]);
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
  if (theory_.flavours == FlavourScheme::kVariable || theory_.flavours == FlavourScheme::kGrv) {
    auto masses = theory_.masses;
    if (q2 < start_q2_) std::ranges::reverse(masses);
    for (const double mass : masses) {
      const double threshold = mass * mass;
      if (!is_above(threshold, low) || !is_above(high, threshold)) continue;
      advance(moments, from, threshold);
      from = threshold;
    }
  }
  advance(moments, from, q2);
  return moments;
}

void Evolution::advance(std::vector<PartonMoments>& moments, double from_q2, double to_q2) {
  constexpr double kFourPi = 4 * std::numbers::pi;
  const double upper_end = std::max(from_q2, to_q2);
  const FixedFlavourEvolution::Flavours flavours{coupling_flavours(theory_, upper_end),
                                                 active_flavours(theory_, upper_end)};
  const std::pair key{flavours.coupling, to_q2 > from_q2};
  auto leg = legs_.find(key);
  if (leg == legs_.end()) {
    const double a0 = coupling_.alphas(from_q2) / kFourPi;
    leg = legs_.try_emplace(key, theory_, kind_, nodes_, flavours, a0).first;
  }
  const std::vector<FlavourOperator>& maps = leg->second.to(coupling_.alphas(to_q2) / kFourPi);
  for (std::size_t k = 0; k < moments.size(); ++k) apply(maps[k], flavours.kernels, moments[k]);
}

}  // namespace mellinfit
