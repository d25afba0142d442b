#pragma once

#include <cstdint>
#include <vector>

#include "grids/generator/boson/boson_flavours.h"
#include "grids/generator/boson/pair_integrals.h"
#include "grids/generator/integration/sampling.h"

namespace mellinfit {

/// The Monte Carlo integral of one beam's SubtractedEmission, in independent replicates. The
/// emitting beam is the first in `cuts` and in the sums.
class EmissionIntegral {
 public:
  static constexpr std::size_t kReplicates = 16;

  /// The sampling adapts to the unpolarized reference cross section.
  EmissionIntegral(const BosonFlavours& flavours, const std::vector<Luminosity>& luminosities,
                   const LeptonCuts& cuts, Random random);

  /// Continues one replicate up to this many points. Replicates may run in parallel.
  void extend(std::size_t replicate, std::uint32_t points);
  /// Not yet divided by the number of points.
  NodeSums& sums(std::size_t replicate) { return replicates_[replicate].sums; }

 private:
  struct Replicate {
    SobolPoints<SubtractedEmission::kDimensions> points;
    NodeSums sums;
    std::uint32_t done = 0;
  };

  SubtractedEmission integrand_;
  VegasMap<SubtractedEmission::kDimensions> map_;
  std::vector<Replicate> replicates_;
};

}  // namespace mellinfit
