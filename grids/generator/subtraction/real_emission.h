#pragma once

#include <array>
#include <vector>

#include "grids/generator/process.h"
#include "grids/generator/subtraction/fks.h"

namespace mellinfit {

using UnitPoint = std::array<double, 4>;

/// Leg 3 becomes soft, or collinear to a beam (kInitial) or to leg 4 (kFinal).
/// The first has the tagged particle's neighbourhood split off, as the cone and a ring about it.
/// In their polar coordinates the cuts are the boundary, which leaves the integrand smooth.
enum class Sector { kInitial, kFinal, kCone, kRing };
inline constexpr std::array kSectors = {Sector::kInitial, Sector::kFinal, Sector::kCone,
                                        Sector::kRing};

/// 1 - y and 1 + y, each with all its digits.
struct PolarAngle {
  double one_minus = 1;
  double one_plus = 1;
};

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

/// The subtracted real emission of one sector, as an integrand on the unit hypercube. It has
/// working memory, so each thread needs its own.
class RealEmission {
 public:
  RealEmission(const PartonicProcess& process, PartonicRegion region, Sector sector,
               const FksParameters& fks);

  /// Gives the sink an event and its counter-events.
  void add(const UnitPoint& unit, double weight, PointSink& sink);

 private:
  /// A collinear limit and the share that it has at this angle.
  struct Limit {
    PolarAngle y;
    double share = 0;
  };

  /// The factors of the event and of its soft counter-event, and the collinear limits.
  struct Terms {
    double event = 1;
    double soft = 1;
    std::span<const Limit> limits;
  };

  void add_initial(EmissionVariables variables, double unit_angle, double weight, PointSink& sink);
  void add_final(EmissionVariables variables, double unit_angle, double weight, PointSink& sink);
  void add_nearby(EmissionVariables variables, double unit_radius, double weight, PointSink& sink);
  /// The share of the cone and the ring at a distance r from the tagged particle.
  double nearby_share(double r) const;
  double soft_share(double xi) const { return xi <= fks_.xi_cut ? 1 : 0; }
  void subtract(const EmissionVariables& variables, const Terms& terms, double weight,
                PointSink& sink);
  /// Sets `squares_` to the weight times the integrand with its singular factors taken out.
  /// Returns false, and leaves it undefined, where that is zero.
  bool evaluate(const EmissionVariables& variables, double weight, bool with_cuts);

  const PartonicProcess& process_;
  PartonicRegion region_;
  Sector sector_;
  FksParameters fks_;
  PartonicPoint point_;
  std::vector<SpinPair> squares_;
  std::vector<SpinPair> at_born_;
};

}  // namespace mellinfit
