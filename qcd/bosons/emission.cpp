#include "qcd/bosons/emission.h"

#include <cmath>

namespace mellinfit::boson {

PairMomentum::PairMomentum(double fraction, double opening)
    : z(fraction),
      v(opening),
      plus((z + (1 - z) * v) / std::sqrt(z)),
      minus((1 - (1 - z) * v) / std::sqrt(z)),
      pt((1 - z) * std::sqrt(v * (1 - v) / z)),
      transverse_mass(std::sqrt(plus * minus)),
      rapidity(std::log(plus / minus) / 2) {}

LeptonPair::LeptonPair(const PairMomentum& pair, double sin_theta, double cos_theta,
                       double cos_phi) {
  const double growth = pair.plus / pair.transverse_mass;
  const double beam = 1 / std::sqrt(pair.z);
  for (const int lepton : {0, 1}) {
    const double sign = 1 - 2 * lepton;
    const double energy = (pair.transverse_mass + sign * pair.pt * sin_theta * cos_phi) / 2;
    // Rounding must not take a lepton along a beam beyond it.
    with_emitter[lepton] = beam * std::fmax(energy - sign * cos_theta / 2, 1e-100) / growth;
    with_spectator[lepton] = beam * std::fmax(energy + sign * cos_theta / 2, 1e-100) * growth;
    rapidities[lepton] = std::log(with_spectator[lepton] / with_emitter[lepton]) / 2;
  }
}

ByHelicity born_terms(const LeptonPair& leptons) {
  const auto [first, second] = leptons.with_spectator;
  return {first * first, second * second};
}

// For equal chiralities, q q̄ → l l̄ g and its crossings are the Born's factor times
//   8π αs C Q² [s(q, l̄)² + s(q̄, l)²] / |s(q, g) s(q̄, g)|,
// with C = CF, or TR for an incoming gluon. Each square is one helicity of the gluon. The phase
// space adds z (1 - z)/(16π²), and 1/(v (1 - v)) is split into 1/v + 1/(1 - v).
EmissionTerms emission_terms(const PairMomentum& pair, const LeptonPair& leptons) {
  const double cube = pair.z * pair.z * pair.z;
  EmissionTerms terms;
  for (const int lepton : {0, 1}) {
    const int other = 1 - lepton;
    const double spectator = leptons.with_spectator[lepton] * leptons.with_spectator[lepton];
    const double emitter = leptons.with_emitter[other];
    const double outgoing = emitter + leptons.with_spectator[other] - 1;
    terms.quark[lepton] = qcd::kCF * cube * (spectator + emitter * emitter) / (1 - pair.z);
    terms.gluon_opposite[lepton] = qcd::kTR * cube * spectator;
    terms.gluon_equal[lepton] = qcd::kTR * cube * outgoing * outgoing;
  }
  return terms;
}

}  // namespace mellinfit::boson
