#pragma once

#include <array>

#include "grids/generator/subtraction/counter_events.h"

namespace mellinfit {

using UnitPoint = std::array<double, 4>;

inline constexpr std::array kSectors = {Sector::kInitial, Sector::kFinal, Sector::kCone,
                                        Sector::kRing};

/// The subtracted real emission of one sector for a colourless tagged particle, as an integrand on
/// the unit hypercube. It has working memory, so each thread needs its own.
class RealEmission {
 public:
  RealEmission(const PartonicProcess& process, PartonicRegion region, Sector sector,
               const FksParameters& fks);

  /// Gives the sink an event and its counter-events.
  void add(const UnitPoint& unit, double weight, PointSink& sink);

 private:
  void add_initial(EmissionVariables variables, double unit_angle, double weight, PointSink& sink);
  void add_final(EmissionVariables variables, double unit_angle, double weight, PointSink& sink);
  void add_nearby(EmissionVariables variables, double unit_radius, double weight, PointSink& sink);
  /// The share of the cone and the ring at a distance r from the tagged particle.
  double nearby_share(double r) const;

  const PartonicProcess& process_;
  PartonicRegion region_;
  Sector sector_;
  double xi_cut_;
  SubtractedSector subtracted_;
};

}  // namespace mellinfit
