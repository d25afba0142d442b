#pragma once

#include "grids/generator/process.h"

namespace mellinfit {

inline constexpr int kTagged = 2;

/// Leg 3 becomes soft, or collinear to a beam (kInitial) or to leg 4 (kFinal).
/// For a colourless one, the first has the tagged particle's neighbourhood split off, as the cone
/// and a ring about it. In their polar coordinates the cuts are the boundary, which leaves the
/// integrand smooth.
enum class Sector { kInitial, kFinal, kCone, kRing };

/// 1 - y and 1 + y, each with all its digits.
struct PolarAngle {
  double one_minus = 1;
  double one_plus = 1;
};
PolarAngle angle_of(double rapidity);

/// In the partons' centre-of-mass frame, at s = 1.
struct EmissionVariables {
  double rapidity = 0;  ///< Of the tagged particle.
  double xi = 0;        ///< Twice the energy of leg 3.
  PolarAngle y;         ///< The cosine of its angle to beam 0, or to leg 4.
  double azimuth = 0;   ///< About the beam from the tagged particle, or about the tagged particle.
};

struct Emission {
  Invariants s{};
  double phase_space = 0;  ///< dΦ3 / (ξ dξ dy dφ dη*)
};
Emission make_emission(Sector sector, const EmissionVariables& variables);

/// Legs 2 and 4 balance, with the tagged one at this angle in their own frame. Leg 3 has taken 1 -
/// z of one beam's momentum along it.
Invariants two_body_event(PolarAngle tagged, int beam = 0, double z = 1);

}  // namespace mellinfit
