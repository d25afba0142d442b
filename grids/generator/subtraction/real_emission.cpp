#include "grids/generator/subtraction/real_emission.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

using std::numbers::pi;

// A counter-event is the real emission this close to its limit. The error is of the order of ξ and
// of √(1 - y), and the azimuthal correlations of a gluon come along by themselves.
constexpr double kSoft = 1e-13;
constexpr double kCollinear = 1e-20;
// An event closer to a limit than this equals its counter-event.
constexpr double kUnresolved = 1e-10;
// Closer to the tagged particle, rounding spoils the angle. A fraction r^2n of the cone is lost.
constexpr double kUnresolvedDistance = 1e-5;

constexpr int kTagged = 2;
constexpr double kRingWidth = 1.5;

double square(double x) { return x * x; }

/// Takes 2 p_i·p_j of physical momenta.
void set(Invariants& s, int i, int j, double product) {
  s[i][j] = s[j][i] = (i < kTagged) == (j < kTagged) ? product : -product;
}

PolarAngle angle_of(double rapidity) {
  const double growth = std::exp(2 * rapidity);
  return {2 / (1 + growth), 2 * growth / (1 + growth)};
}

/// Leg 3 and one more particle, at an angle θ to it, leave the third on its mass shell.
struct ThreeBody {
  ThreeBody(double xi, double one_minus_cos)
      : denominator(1 - xi * one_minus_cos / 2),
        energy((1 - xi) / (2 * denominator)),
        phase_space(energy / (512 * square(pi * pi) * denominator)) {}

  double denominator;
  double energy;       ///< Of that particle.
  double phase_space;  ///< dΦ3 / (ξ dξ dy dφ d cos θ*)
};

Emission initial_emission(const EmissionVariables& v) {
  const PolarAngle tagged = angle_of(v.rapidity);
  const double sin2 = tagged.one_minus * tagged.one_plus;
  const double along = std::sqrt(sin2 * v.y.one_minus * v.y.one_plus) * std::cos(v.azimuth);
  const double one_minus_cos =
      (tagged.one_minus * v.y.one_plus + tagged.one_plus * v.y.one_minus) / 2 - along;
  const double one_plus_cos =
      (tagged.one_minus * v.y.one_minus + tagged.one_plus * v.y.one_plus) / 2 + along;
  const ThreeBody body(v.xi, one_minus_cos);
  Emission emission{.phase_space = body.phase_space * sin2};
  Invariants& s = emission.s;
  set(s, 0, 1, 1);
  set(s, 0, kTagged, body.energy * tagged.one_minus);
  set(s, 1, kTagged, body.energy * tagged.one_plus);
  set(s, 0, 3, v.xi / 2 * v.y.one_minus);
  set(s, 1, 3, v.xi / 2 * v.y.one_plus);
  for (const int beam : {0, 1}) set(s, beam, 4, 1 + s[beam][kTagged] + s[beam][3]);
  set(s, kTagged, 3, v.xi * body.energy * one_minus_cos);
  set(s, kTagged, 4, 1 - v.xi);
  set(s, 3, 4, v.xi * one_plus_cos / (2 * body.denominator));
  return emission;
}

Emission final_emission(const EmissionVariables& v) {
  const PolarAngle tagged = angle_of(v.rapidity);
  const double sin2 = tagged.one_minus * tagged.one_plus;
  const ThreeBody body(v.xi, v.y.one_minus);
  const std::array<double, 2> energies = {v.xi / 2, body.energy};
  const double product = energies[0] * energies[1];
  const double tagged_energy = 0.5 - product * v.y.one_minus;
  Emission emission{.phase_space = body.phase_space * sin2};
  Invariants& s = emission.s;
  set(s, 0, 1, 1);
  set(s, 0, kTagged, tagged_energy * tagged.one_minus);
  set(s, 1, kTagged, tagged_energy * tagged.one_plus);
  // The beam components of the pair's momenta across and against the tagged particle's direction.
  const double across = product * std::sqrt(v.y.one_minus * v.y.one_plus * sin2) *
                        std::cos(v.azimuth) / tagged_energy;
  for (const int k : {0, 1}) {
    const double against = (square(energies[k]) + product * (1 - v.y.one_minus)) / tagged_energy;
    const double pz = -against * (1 - tagged.one_minus) + (k == 0 ? -across : across);
    set(s, 0, 3 + k, energies[k] - pz);
    set(s, 1, 3 + k, energies[k] + pz);
  }
  set(s, kTagged, 3, v.xi * v.y.one_plus / (2 * body.denominator));
  set(s, kTagged, 4, 1 - v.xi);
  set(s, 3, 4, 2 * product * v.y.one_minus);
  return emission;
}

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

Emission make_emission(Sector sector, const EmissionVariables& variables) {
  return sector != Sector::kFinal ? initial_emission(variables) : final_emission(variables);
}

RealEmission::RealEmission(const PartonicProcess& process, PartonicRegion region, Sector sector,
                           const FksParameters& fks)
    : process_(process),
      region_(region),
      sector_(sector),
      fks_(fks),
      squares_(process.flavours().luminosities.size()),
      at_born_(squares_.size()) {}

void RealEmission::add(const UnitPoint& unit, double weight, PointSink& sink) {
  const double range = region_.max_rapidity() - region_.min_rapidity();
  const EmissionVariables variables{.rapidity = region_.min_rapidity() + range * unit[0],
                                    .xi = square(unit[1]),
                                    .azimuth = pi * unit[3]};
  if (variables.xi < kUnresolved) return;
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
  const PolarAngle y = angle_of(variables.rapidity + delta_eta);
  if (std::min(y.one_minus, y.one_plus) < kUnresolved) return;
  variables.y = y;
  const std::array limits = {
      Limit{{kCollinear, 2}, y.one_minus <= fks_.delta_initial ? y.one_plus / 2 : 0},
      Limit{{2, kCollinear}, y.one_plus <= fks_.delta_initial ? y.one_minus / 2 : 0}};
  const double share = 1 - nearby_share(std::hypot(delta_eta, variables.azimuth));
  subtract(variables, {share, share * soft_share(variables.xi), limits},
           weight / (unit_angle * (1 - unit_angle)), sink);
}

void RealEmission::add_final(EmissionVariables variables, double unit_angle, double weight,
                             PointSink& sink) {
  variables.y = {2 * square(unit_angle), 2 * (1 - square(unit_angle))};
  if (variables.y.one_minus < kUnresolved) return;
  const Limit limit{{kCollinear, 2}, variables.y.one_minus <= fks_.delta_final ? 1.0 : 0.0};
  subtract(variables, {1, soft_share(variables.xi), {&limit, 1}}, weight * 2 / unit_angle, sink);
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
  const double soft = 1 + std::log(fks_.xi_cut / xi_max) * std::sqrt(variables.xi) / 2;
  variables.xi *= xi_max;
  subtract(variables, {1, soft}, weight, sink);
}

double RealEmission::nearby_share(double r) const {
  const double radius = process_.cone_radius();
  const double t = std::clamp(
      (square(r) - square(radius)) / (square(radius + kRingWidth) - square(radius)), 0.0, 1.0);
  return square(1 - t) * (1 + 2 * t);
}

void RealEmission::subtract(const EmissionVariables& variables, const Terms& terms, double weight,
                            PointSink& sink) {
  std::ranges::fill(at_born_, SpinPair{});
  const auto add_term = [&](double xi, PolarAngle y, double share, bool is_event) {
    if (share == 0) return;
    if (!evaluate({variables.rapidity, xi, y, variables.azimuth}, share * weight, is_event)) return;
    if (is_event || (sector_ == Sector::kInitial && xi != kSoft)) {
      sink.add(point_, kCorrectionLayer, squares_);
    } else {
      for (std::size_t i = 0; i < squares_.size(); ++i) at_born_[i] += squares_[i];
    }
  };
  add_term(variables.xi, variables.y, terms.event, true);
  add_term(kSoft, variables.y, -terms.soft, false);
  for (const Limit& limit : terms.limits) {
    add_term(variables.xi, limit.y, -limit.share, false);
    add_term(kSoft, limit.y, soft_share(variables.xi) * limit.share, false);
  }
  const PolarAngle tagged = angle_of(variables.rapidity);
  sink.add({tagged.one_plus / 2, tagged.one_minus / 2}, kCorrectionLayer, at_born_);
}

bool RealEmission::evaluate(const EmissionVariables& variables, double weight, bool with_cuts) {
  const auto& [s, phase_space] = make_emission(sector_, variables);
  point_ = {-s[1][kTagged], -s[0][kTagged]};
  if (!region_.contains(point_)) return false;
  // Rounding can push a parton past a singular direction that the partition has switched off.
  if (std::min({-s[0][3], -s[1][3], -s[0][4], -s[1][4], s[kTagged][3], s[3][4]}) <= 0) return false;
  if (with_cuts && !process_.accepts(s)) return false;
  const double damping = square(variables.xi) * variables.y.one_minus *
                         (sector_ == Sector::kFinal ? 1 : variables.y.one_plus);
  const double flux = point_.a * point_.b / 2;
  const double factor = weight * flux * phase_space * damping * partition(sector_, s);
  process_.real(s, squares_);
  for (SpinPair& value : squares_) value = factor * value;
  return true;
}

}  // namespace mellinfit
