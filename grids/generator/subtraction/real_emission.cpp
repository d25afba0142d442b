#include "grids/generator/subtraction/real_emission.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

using std::numbers::pi;

// Closer to the tagged particle, rounding spoils the angle. A fraction r^2n of the cone is lost.
constexpr double kUnresolvedDistance = 1e-5;

constexpr double kRingWidth = 1.5;

double square(double x) { return x * x; }

/// The ξ at which leg 3 has this ET over the tagged particle's pT.
double xi_at(double et_fraction, const EmissionVariables& v, double delta_eta) {
  const double tagged = std::cosh(v.rapidity);
  const double parton = std::cosh(v.rapidity + delta_eta);
  const double k = et_fraction * parton / tagged;
  const double one_minus_cos = (std::cosh(delta_eta) - std::cos(v.azimuth)) / (tagged * parton);
  return 2 * k / (1 + k + std::sqrt(square(1 + k) - 2 * k * one_minus_cos));
}

/// Small where a parton is soft or collinear to a beam. It is small near the tagged particle too,
/// so that the edge of an isolation cone lies in one sector, at fixed angles.
double distance_to_beams(const Invariants& s, int parton) {
  const double kt2 = s[0][parton] * s[1][parton];
  const double separation = s[kTagged][parton];
  return kt2 * separation / (separation + 2 * std::sqrt(kt2 * s[0][kTagged] * s[1][kTagged]));
}

/// The two sectors and their images under 3 ↔ 4 add up to one.
double partition(Sector sector, const Invariants& s) {
  const double energy3 = -(s[0][3] + s[1][3]);
  const double energy4 = -(s[0][4] + s[1][4]);
  const double third = 1 / square(distance_to_beams(s, 3));
  const double fourth = 1 / square(distance_to_beams(s, 4));
  const double pair = square(square(energy3 + energy4) / (s[3][4] * energy3 * energy4));
  const double share = sector != Sector::kFinal
                           ? third
                           : pair * square(energy4) / (square(energy3) + square(energy4));
  return share / (third + fourth + pair);
}

}  // namespace

RealEmission::RealEmission(const PartonicProcess& process, PartonicRegion region, Sector sector,
                           const FksParameters& fks)
    : process_(process),
      region_(region),
      sector_(sector),
      xi_cut_(fks.xi_cut),
      subtracted_(process, sector, fks,
                  [&process, region, sector](const Invariants& s, bool is_counter_event) {
                    const bool seen = region.contains({-s[1][kTagged], -s[0][kTagged]}) &&
                                      (is_counter_event || process.accepts(s));
                    return seen ? partition(sector, s) : 0;
                  }) {}

void RealEmission::add(const UnitPoint& unit, double weight, PointSink& sink) {
  const double range = region_.max_rapidity() - region_.min_rapidity();
  const EmissionVariables variables{.rapidity = region_.min_rapidity() + range * unit[0],
                                    .xi = square(unit[1]),
                                    .azimuth = pi * unit[3]};
  if (variables.xi < SubtractedSector::kUnresolved) return;
  weight *= range * (2 / unit[1]) * (2 * pi);  // dη* dξ/ξ dφ, the azimuth's other half included.
  if (sector_ == Sector::kInitial) {
    add_initial(variables, unit[2], weight, sink);
  } else if (sector_ == Sector::kFinal) {
    add_final(variables, unit[2], weight, sink);
  } else {
    add_nearby(variables, unit[2], weight, sink);
  }
}

void RealEmission::add_initial(EmissionVariables variables, double unit_angle, double weight,
                               PointSink& sink) {
  // dy/(1 - y²) is the step in the parton's rapidity, which is counted from the tagged particle's.
  const double delta_eta = std::log(unit_angle / (1 - unit_angle));
  variables.y = angle_of(variables.rapidity + delta_eta);
  subtracted_.add_initial(variables, 1 - nearby_share(std::hypot(delta_eta, variables.azimuth)),
                          weight / (unit_angle * (1 - unit_angle)), sink);
}

void RealEmission::add_final(EmissionVariables variables, double unit_angle, double weight,
                             PointSink& sink) {
  variables.y = {2 * square(unit_angle), 2 * (1 - square(unit_angle))};
  subtracted_.add_final(variables, weight * 2 / unit_angle, sink);
}

void RealEmission::add_nearby(EmissionVariables variables, double unit_radius, double weight,
                              PointSink& sink) {
  const double radius = process_.cone_radius();
  const double log_ring = std::log1p(kRingWidth / radius);
  const bool inside = sector_ == Sector::kCone;
  // Towards the centre, a quark's 1/r² is damped only by the power of r in the limit on its energy.
  const double r = radius * (inside ? square(unit_radius) : std::exp(log_ring * unit_radius));
  if (r < kUnresolvedDistance) return;
  weight *= r * r * (inside ? 2 / unit_radius : log_ring) * nearby_share(r);
  const double delta_eta = r * std::cos(variables.azimuth);
  variables.y = angle_of(variables.rapidity + delta_eta);
  variables.azimuth = r * std::sin(variables.azimuth);

  // ξ is scaled to what the cone allows. The soft counterterm covers the same range, and the rest
  // of its ∫ dξ/ξ up to ξc is spread evenly over the unit interval.
  const double xi_max = inside ? xi_at(process_.max_et_fraction(r), variables, delta_eta) : 1;
  const double soft = 1 + std::log(xi_cut_ / xi_max) * std::sqrt(variables.xi) / 2;
  variables.xi *= xi_max;
  subtracted_.add_wide_angle(variables, soft, weight, sink);
}

double RealEmission::nearby_share(double r) const {
  const double radius = process_.cone_radius();
  const double t = std::clamp(
      (square(r) - square(radius)) / (square(radius + kRingWidth) - square(radius)), 0.0, 1.0);
  return square(1 - t) * (1 + 2 * t);
}

}  // namespace mellinfit
