#pragma once

#include <array>

#include "qcd/spin_pair.h"

// Squared tree amplitudes of five massless partons, with g = 1, summed over colours and all
// helicities, and without averages or symmetry factors. `polarized` weights each term with the
// product of the incoming helicities. They are the squares of the maximally helicity-violating
// amplitudes (Parke and Taylor, Phys. Rev. Lett. 56 (1986) 2459; Berends, Kleiss, De Causmaecker,
// Gastmans and Wu, Phys. Lett. B 103 (1981) 124), taken second-hand; docs/validation.md says
// what they were compared with.

namespace mellinfit::jets {

/// s_ij = (p_i + p_j)² with all momenta outgoing. Legs 0 and 1 are the incoming partons.
using Invariants = std::array<std::array<double, 5>, 5>;

/// A quark line by its legs. All legs count as outgoing, so an incoming quark is an `antiquark`.
struct QuarkLine {
  int quark = 0;
  int antiquark = 0;
};

/// The legs that no quark line takes are gluons.
class FivePartons {
 public:
  /// Refers to `s`, which must outlive it.
  explicit FivePartons(const Invariants& s);

  SpinPair gluons() const;
  SpinPair two_quarks(QuarkLine line) const;
  /// Of two flavours.
  SpinPair four_quarks(QuarkLine first, QuarkLine second) const;
  /// Between those amplitudes and the ones with the antiquarks exchanged.
  SpinPair interference(QuarkLine first, QuarkLine second) const;
  /// Of one flavour: both ways of joining the lines, and their interference.
  SpinPair identical_quarks(QuarkLine first, QuarkLine second) const;

 private:
  /// s_ij/(s_ik s_jk)
  double eikonal(int i, int j, int k) const;
  SpinPair pair_square(int i, int j) const;

  const Invariants& s_;
  Invariants inverse_{};
};

/// A term in which legs i and j have one helicity, and all other legs the opposite.
inline SpinPair with_helicity_sign(double value, int i, int j) {
  return {value, (i < 2) == (j < 2) ? value : -value};
}

/// -1 for each incoming fermion.
inline double crossing_sign(QuarkLine line) {
  return (line.quark < 2) == (line.antiquark < 2) ? 1 : -1;
}

}  // namespace mellinfit::jets
