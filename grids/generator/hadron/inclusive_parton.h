#pragma once

#include <array>
#include <optional>
#include <vector>

#include "grids/generator/hadron/parton_reaction.h"
#include "grids/generator/process.h"

namespace mellinfit {

/// The terms of order αs³: at equal scales μ, and the factors of ln(μF²/μ²) and ln(μfrag²/μ²).
template <typename Value>
struct HadronCorrections {
  Value central{};
  Value log_f{};
  Value log_frag{};
};

/// The cross section dσ/da db of a + b → c + X at s = 1 and αs = 1, in MS-bar with helicity
/// conserved. X has the squared mass m = 1 - a - b.
class InclusiveParton {
 public:
  /// a, b and c, numbered as in qcd/flavour.h.
  using Partons = std::array<int, 3>;

  /// The integral over m from 0 to a small value: c[0] + c[1] ln m + c[2] ln² m.
  using LogSeries = std::array<SpinPair, 3>;
  struct Threshold {
    SpinPair born;
    HadronCorrections<LogSeries> corrections;
  };

  InclusiveParton(const std::vector<Partons>& classes, int flavours);

  /// By class, for a + b = 1.
  std::vector<Threshold> threshold(PartonicPoint point, double mu2) const;
  /// By class, for m > 0.
  std::vector<HadronCorrections<SpinPair>> density(PartonicPoint point, double m, double mu2) const;

 private:
  struct Born {
    PartonReaction reaction;
    std::array<PartonType, 4> types{};
  };
  struct Real {
    PartonReaction reaction;
    double count = 0;
  };
  struct Class {
    std::array<PartonType, 3> types{};
    std::optional<Born> born;
    /// For each of a, b and c, the Borns that have another parton of a splitting in its place.
    std::array<std::vector<Born>, 3> splittings;
    std::vector<Real> reals;
  };

  std::optional<Born> find_born(Partons partons) const;
  Class make_class(Partons partons) const;
  void add_splittings(int leg, PartonicPoint point, double m, double mu2,
                      std::vector<HadronCorrections<SpinPair>>& sums) const;

  int flavours_;
  std::vector<Class> classes_;
};

}  // namespace mellinfit
