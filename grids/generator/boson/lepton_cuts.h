#pragma once

#include <array>
#include <cstddef>

#include "grids/generator/range.h"
#include "qcd/bosons/emission.h"

namespace mellinfit {

enum class CutOn { kPositive, kNegative, kBoth, kPair };

/// Ranges of θ within 0 to π/2, ascending. Each stands for its mirror image too.
struct DecayAngles {
  std::array<Range, 3> ranges{};
  std::size_t count = 0;
};

/// The cuts of one bin. They are solved for the decay angle and for the partons' boost, so that no
/// event is thrown away, and no integrand has a step. The first lepton of a pair is the one cut on.
struct LeptonCuts {
  double sqrt_s = 0;
  CutOn cut_on = CutOn::kPair;
  Range mass;  ///< GeV; may be a point.
  Range pt;    ///< GeV
  Range eta;   ///< May be a point.

  /// With the beams exchanged.
  LeptonCuts mirrored() const;
  /// Of the first beam.
  double lowest_x() const;

  /// The polar angles that pass the cuts in pT, for a pair of mass `q`.
  DecayAngles decay_angles(double q, const boson::PairMomentum& pair, double cos_phi) const;
  /// The rapidities of the partons' frame that pass the cuts in η, within ±`limit`. If there is
  /// none, `low` is above `high`.
  Range boosts(const boson::PairMomentum& pair, const boson::LeptonPair& leptons,
               double limit) const;
};

}  // namespace mellinfit
