#include "grids/generator/subtraction/emission.h"

#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

using std::numbers::pi;

/// Takes 2 p_i·p_j of physical momenta.
void set(Invariants& s, int i, int j, double product) {
  s[i][j] = s[j][i] = (i < kTagged) == (j < kTagged) ? product : -product;
}

/// Leg 3 and one more particle, at an angle θ to it, leave the third on its mass shell.
struct ThreeBody {
  ThreeBody(double xi, double one_minus_cos)
      : denominator(1 - xi * one_minus_cos / 2),
        energy((1 - xi) / (2 * denominator)),
        phase_space(energy / (512 * (pi * pi * pi * pi) * denominator)) {}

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
    const double against =
        (energies[k] * energies[k] + product * (1 - v.y.one_minus)) / tagged_energy;
    const double pz = -against * (1 - tagged.one_minus) + (k == 0 ? -across : across);
    set(s, 0, 3 + k, energies[k] - pz);
    set(s, 1, 3 + k, energies[k] + pz);
  }
  set(s, kTagged, 3, v.xi * v.y.one_plus / (2 * body.denominator));
  set(s, kTagged, 4, 1 - v.xi);
  set(s, 3, 4, 2 * product * v.y.one_minus);
  return emission;
}

}  // namespace

PolarAngle angle_of(double rapidity) {
  const double growth = std::exp(2 * rapidity);
  return {2 / (1 + growth), 2 * growth / (1 + growth)};
}

Emission make_emission(Sector sector, const EmissionVariables& variables) {
  return sector != Sector::kFinal ? initial_emission(variables) : final_emission(variables);
}

Invariants two_body_event(PolarAngle tagged, int beam, double z) {
  const std::array<double, 2> kept = {beam == 0 ? z : 1, beam == 1 ? z : 1};
  Invariants s{};
  set(s, 0, 1, 1);
  set(s, 0, kTagged, kept[1] * tagged.one_minus / 2);
  set(s, 1, kTagged, kept[0] * tagged.one_plus / 2);
  set(s, 0, 4, kept[1] * tagged.one_plus / 2);
  set(s, 1, 4, kept[0] * tagged.one_minus / 2);
  set(s, 1 - beam, 3, 1 - z);
  for (const int leg : {kTagged, 4}) set(s, 3, leg, -(1 - z) * s[beam][leg]);
  set(s, kTagged, 4, z);
  return s;
}

}  // namespace mellinfit
