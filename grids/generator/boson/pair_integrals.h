#pragma once

#include <array>
#include <cstddef>

#include "grids/generator/boson/lepton_cuts.h"
#include "grids/generator/boson/node_sums.h"
#include "qcd/bosons/exchange.h"

// The phase space of one bin, in pb. Components are ordered [term][shape][helicity].

namespace mellinfit {

/// The Born, and the Born times ln(Q²/μ²).
enum BornTerm : std::size_t { kPlainBorn, kBornWithLog, kBornTermCount };
/// The members of boson::EmissionTerms.
enum EmissionTerm : std::size_t { kFromQuark, kGluonOpposite, kGluonEqual, kEmissionTermCount };

/// Gauss quadrature in the mass, the decay angle and the boost.
void add_boson_born(const boson::Exchange& exchange, const LeptonCuts& cuts, double scale,
                    FractionSink& sink);

/// The emission from the first beam less its collinear limit, without αs/2π. The limit is taken at
/// all angles, so that the soft singularity cancels too.
class SubtractedEmission {
 public:
  static constexpr std::size_t kDimensions = 6;
  using Point = std::array<double, kDimensions>;

  SubtractedEmission(boson::Exchange exchange, const LeptonCuts& cuts);

  /// Adds an event and its counter-event, for a point of the unit hypercube.
  void add(const Point& point, double weight, FractionSink& sink) const;

 private:
  void add_decay(double q2, const boson::PairMomentum& pair, const Point& point, double weight,
                 FractionSink& sink) const;

  boson::Exchange exchange_;
  LeptonCuts cuts_;
};

}  // namespace mellinfit
