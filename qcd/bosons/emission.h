#pragma once

#include <array>

#include "qcd/constants.h"

// A + B → lepton pair + k, in the partons' centre-of-mass frame with A along +z and in units of the
// pair's mass Q. B, the spectator, is a quark or an antiquark; A, the emitter, may be a gluon.

namespace mellinfit::boson {

/// The loop and the soft emission over the Born, in αs/2π and MS-bar, at μF = Q.
inline constexpr double kSoftAndVirtual = qcd::kCF * (4 * qcd::kZeta2 - 8);

/// The lepton pair at z = Q²/ŝ, with k at an angle to A of (1 - cos θ)/2 = v. Born is z = 1.
struct PairMomentum {
  PairMomentum(double fraction, double opening);

  double z;
  double v;
  double plus;   ///< E + pz
  double minus;  ///< E - pz
  double pt;
  double transverse_mass;
  double rapidity;
};

/// The two leptons, of which the first has these angles in the frame of Collins and Soper.
struct LeptonPair {
  LeptonPair(const PairMomentum& pair, double sin_theta, double cos_theta, double cos_phi);

  std::array<double, 2> with_emitter{};    ///< 2 pA·l
  std::array<double, 2> with_spectator{};  ///< 2 pB·l
  std::array<double, 2> rapidities{};
};

/// Entry 0 is for a first lepton with the helicity of the quark line's end on A's side, and entry 1
/// for the opposite one.
using ByHelicity = std::array<double, 2>;

/// (2 p·l)² of an Exchange, for z = 1.
ByHelicity born_terms(const LeptonPair& leptons);

/// What stands in the Born's place, to be integrated with (αs/2π) dz/z dv/v. At v = 0 these are z
/// times the splitting kernels times the Born.
struct EmissionTerms {
  /// A emits a gluon. This is the part that is singular along A; B's is its mirror image.
  ByHelicity quark{};
  /// A is a gluon, whose helicity is opposite to B's, or equal to it.
  ByHelicity gluon_opposite{};
  ByHelicity gluon_equal{};
};
EmissionTerms emission_terms(const PairMomentum& pair, const LeptonPair& leptons);

}  // namespace mellinfit::boson
