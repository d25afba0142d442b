#include "grids/generator/jets/direct_jet_sum.h"

#include <algorithm>
#include <cmath>

#include "grids/generator/luminosity_values.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {

DirectJetSum::DirectJetSum(const BoostMesh& mesh, double sqrt_s, const ModelDensities& densities)
    : mesh_(mesh),
      sqrt_s_(sqrt_s),
      densities_(densities),
      sums_(mesh.flavours().luminosities.size()) {}

void DirectJetSum::add_event(const Invariants& s, std::size_t layer,
                             std::span<const SpinPair> weights) {
  if (layer > kCorrectionLayer) return;
  const double coupling =
      std::pow(kModelAlphaS, mesh_.flavours().born_alphas_power + static_cast<int>(layer));
  std::vector<Mark> marks;
  mesh_.observable().measure(s, mesh_.lowest(), marks);
  const Slices& slices = mesh_.slices();
  std::vector<Slices::Step> steps;
  for (const Mark& mark : marks) {
    slices.steps_above(mark.threshold, steps);
    double share = 0;
    for (std::size_t i = 0; i < slices.size(); ++i) {
      for (const Slices::Step& step : steps) share += step.slice == i ? step.size : 0;
      const double factor = coupling * share * mark.factor * mesh_.unit(i) * mark.scale *
                            mark.scale / (s[0][2] * s[1][2]);
      for (const Range& window : mesh_.observable().windows()) {
        add_boosts({window.low - mark.rapidity, window.high - mark.rapidity},
                   slices[i].scale / (sqrt_s_ * mark.scale), factor, weights);
      }
    }
  }
}

void DirectJetSum::add_boosts(Range boosts, double mean_x, double factor,
                              std::span<const SpinPair> weights) {
  static const QuadratureRule rule = gauss_legendre(28, 0, 1);
  const auto& luminosities = mesh_.flavours().luminosities;
  const double low = std::max(boosts.low, std::log(mean_x));
  const double width = std::min(boosts.high, -std::log(mean_x)) - low;
  for (std::size_t k = 0; width > 0 && factor != 0 && k < rule.nodes.size(); ++k) {
    const double growth = std::exp(low + width * rule.nodes[k]);
    sum_products(luminosities,
                 factors_at(mean_x * growth, &PartonProduct::first, luminosities, densities_),
                 factors_at(mean_x / growth, &PartonProduct::second, luminosities, densities_),
                 [&](std::size_t l, SpinPair value) {
                   sums_[l] += factor * width * rule.weights[k] * value * weights[l];
                 });
  }
}

std::vector<SpinPair> DirectJetSum::cross_sections() const {
  std::vector<SpinPair> sums = by_channel(mesh_.flavours(), sums_);
  sums.pop_back();
  return sums;
}

}  // namespace mellinfit
