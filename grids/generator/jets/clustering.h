#pragma once

#include <array>
#include <cmath>
#include <string_view>

#include "grids/generator/process.h"

namespace mellinfit {

/// Two partons merge, by adding their four-momenta, if their distance in rapidity and azimuth is
/// below R, or for a cone below R (pT1 + pT2)/max(pT1, pT2).
struct JetAlgorithm {
  bool is_cone = false;
  double radius = 0.5;

  std::string_view name() const { return is_cone ? "cone" : "anti-kt"; }
  /// Up to this, the hardest of three partons cannot merge with another.
  double max_radius() const { return is_cone ? 1 : 1.5; }
};

/// In the partons' centre-of-mass frame, at s = 1.
struct Jet {
  double pt = 0;
  double plus = 0;   ///< E + pz
  double minus = 0;  ///< E - pz

  double rapidity() const { return std::log(plus / minus) / 2; }
};

struct Jets {
  std::array<Jet, 3> by_pt;  ///< The hardest first. A missing jet has pT = 0.
  double leading_mass2 = 0;  ///< Of the two hardest together.
};

Jets cluster(const Invariants& s, const JetAlgorithm& algorithm);

}  // namespace mellinfit
