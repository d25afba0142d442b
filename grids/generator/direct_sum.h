#pragma once

#include <vector>

#include "grids/generator/acceptance.h"
#include "grids/generator/luminosity_values.h"

namespace mellinfit {

/// Convolves each point with the densities at its own x1 and x2: no mesh, no nodes, no moments.
/// The scales are the central ones, and αs is kModelAlphaS.
class DirectSum : public PointSink {
 public:
  DirectSum(const Acceptance& acceptance, const ProcessFlavours& flavours,
            const ModelDensities& densities)
      : acceptance_(acceptance),
        flavours_(flavours),
        densities_(densities),
        sums_(flavours.luminosities.size()) {}

  void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) override {
    if (layer > kCorrectionLayer) return;
    const double coupling =
        std::pow(kModelAlphaS, flavours_.born_alphas_power + static_cast<int>(layer));
    const auto response = acceptance_.response(point, flavours_.luminosities, densities_);
    for (std::size_t l = 0; l < sums_.size(); ++l) sums_[l] += coupling * weights[l] * response[l];
  }

  /// By channel, and then in total.
  std::vector<SpinPair> cross_sections() const { return by_channel(flavours_, sums_); }

 private:
  const Acceptance& acceptance_;
  const ProcessFlavours& flavours_;
  const ModelDensities& densities_;
  std::vector<SpinPair> sums_;
};

}  // namespace mellinfit
