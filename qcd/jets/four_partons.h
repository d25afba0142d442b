#pragma once

#include <array>
#include <complex>

#include "qcd/jets/five_partons.h"

// Squared amplitudes of four massless partons, summed and weighted like those of five. The loops
// are the helicity amplitudes of Kunszt, Signer and Trócsányi, hep-ph/9305239, times the trees,
// taken second-hand; docs/validation.md says what they were compared with.

namespace mellinfit::jets {

struct FourPartonTerms {
  SpinPair born;
  /// The finite part in units of αs/2π, renormalized in MS-bar, in the 't Hooft-Veltman scheme,
  /// without the factor (4π)^ε/Γ(1-ε) and without the poles.
  SpinPair loop;
  /// The Born with T_i·T_j inserted, for i ≠ j.
  std::array<std::array<SpinPair, 4>, 4> links{};
};

/// Legs 0 and 1 come in, and t = (p0 - p2)². The legs that no quark line takes are gluons.
class FourPartons {
 public:
  FourPartons(double s, double t, double u, double mu_r2, int flavours);

  FourPartonTerms gluons() const;
  FourPartonTerms two_quarks(QuarkLine line) const;
  /// Of two flavours.
  FourPartonTerms four_quarks(QuarkLine first, QuarkLine second) const;
  /// Of one flavour.
  FourPartonTerms identical_quarks(QuarkLine first, QuarkLine second) const;

 private:
  /// An invariant x and ln(-x/μR² - i0).
  struct Channel {
    double x = 0;
    std::complex<double> log;
  };
  /// One helicity configuration, for the legs called 1, 2, 3 and 4 in the formulas.
  struct Term;

  const Channel& channel(int i, int j) const { return channels_[(i ^ j) - 1]; }
  void add(const Term& term, FourPartonTerms& sum) const;
  void add_quark_line(const std::array<int, 4>& legs, FourPartonTerms& sum) const;
  void add_two_lines(QuarkLine first, QuarkLine second, bool identical, FourPartonTerms& sum) const;

  std::array<Channel, 3> channels_;  ///< s, t, u
  double flavours_;
};

}  // namespace mellinfit::jets
