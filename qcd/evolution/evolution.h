#pragma once

#include <map>
#include <span>
#include <utility>
#include <vector>

#include "qcd/evolution/coupling.h"
#include "qcd/evolution/fixed_flavour_evolution.h"
#include "qcd/evolution/threshold_matching.h"

namespace mellinfit {

/// DGLAP evolution from one scale to any other, up or down, at a list of Mellin nodes.
/// Parton densities step at the thresholds at NNLO, with `variable` flavours; all else is
/// continuous there. A heavy flavour is zero below its own.
class Evolution {
 public:
  Evolution(const Theory& theory, DistributionKind kind, std::span<const Complex> nodes,
            double start_q2);

  /// By node: the partons' moments at q2, if they are `start` at the starting scale.
  std::vector<PartonMoments> evolve(const FlavourVector& start, double q2);

 private:
  void advance(std::vector<PartonMoments>& moments, double from_q2, double to_q2);
  void cross_threshold(std::vector<PartonMoments>& moments, int heavy, bool upwards);

  Theory theory_;
  DistributionKind kind_;
  Coupling coupling_;
  double start_q2_;
  std::vector<HarmonicSums> nodes_;
  std::map<std::pair<int, bool>, FixedFlavourEvolution> legs_;  ///< By flavours and direction.
  std::map<int, std::vector<ThresholdMatching>> steps_;         ///< By heavy quark and node.
};

}  // namespace mellinfit
