#pragma once

#include "qcd/flavour.h"
#include "qcd/mellin/harmonic_sums.h"
#include "qcd/theory.h"

namespace mellinfit {

using PartonMoments = ByParton<Complex>;

/// The two-loop step of parton densities at μ = m, the pole mass of a heavy quark, at one node.
class ThresholdMatching {
 public:
  /// `a` is α_s/(4π) just above the threshold.
  ThresholdMatching(DistributionKind kind, const HarmonicSums& sums, double a);

  void add_flavour(int heavy, PartonMoments& f) const;
  /// Undoes the step exactly for the light partons, and drops the heavy quark.
  void remove_flavour(int heavy, PartonMoments& f) const;

 private:
  Complex light_;
  Complex heavy_from_quarks_;
  Complex heavy_from_gluon_;
  Complex gluon_from_quarks_;
  Complex gluon_;
};

}  // namespace mellinfit
