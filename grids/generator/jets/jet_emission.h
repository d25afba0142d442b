#pragma once

#include "grids/generator/jets/observable.h"
#include "grids/generator/subtraction/real_emission.h"

namespace mellinfit {

/// The real term is symmetric in the outgoing partons, so these two stand for all sectors.
inline constexpr std::array kJetSectors = {Sector::kInitial, Sector::kFinal};

/// The two sectors and their images under all orders of legs 2, 3 and 4 add up to one.
double jet_partition(Sector sector, const Invariants& s);

/// The subtracted real emission of one sector, as an integrand on the unit hypercube. It has
/// working memory, so each thread needs its own.
class JetEmission {
 public:
  /// Events that the observable does not see from Q/√S = `lowest` on are skipped.
  JetEmission(const PartonicProcess& process, const JetSettings& settings,
              const JetObservable& observable, double lowest, Sector sector);

  /// Gives the sink an event and its counter-events.
  void add(const UnitPoint& unit, double weight, EventSink& sink);

 private:
  Sector sector_;
  double radius_;
  SubtractedSector subtracted_;
};

}  // namespace mellinfit
