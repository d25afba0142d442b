#include "grids/generator/jets/jet_emission.h"

#include <cmath>
#include <numbers>

namespace mellinfit {
namespace {

/// Maps the unit interval onto the line, as width · ln(u/(1 - u)), and updates the weight.
double logistic(double unit, double width, double& weight) {
  weight *= width / (unit * (1 - unit));
  return width * std::log(unit / (1 - unit));
}

/// Counts the tagged parton's rapidity from that of the pair which recoils against the emission, so
/// that an event and all its counter-events have nearly one Born. A shift has no Jacobian.
Emission emission_with_fixed_born(Sector sector, const EmissionVariables& variables) {
  if (sector == Sector::kFinal) return make_emission(sector, variables);
  EmissionVariables shifted = variables;
  shifted.rapidity += std::log((2 - variables.xi * variables.y.one_plus) /
                               (2 - variables.xi * variables.y.one_minus)) /
                      2;
  return make_emission(sector, shifted);
}

}  // namespace

// The distances are those of the kT algorithm, made smooth: kT² to the beams, and about
// min(kT²) ΔR² within a pair. Their first powers would leave rare, large weights.
double jet_partition(Sector sector, const Invariants& s) {
  std::array<double, 5> kt2{};
  std::array<double, 5> kt{};
  for (const int leg : {2, 3, 4}) {
    kt2[leg] = s[0][leg] * s[1][leg];
    kt[leg] = std::sqrt(kt2[leg]);
  }
  const auto beams = [&](int i) { return 1 / (kt2[i] * kt2[i]); };
  const auto pair = [&](int i, int j) {
    const double nearness = (kt2[i] + kt2[j]) / (s[i][j] * kt[i] * kt[j]);
    return nearness * nearness;
  };
  const double share =
      sector == Sector::kInitial ? beams(3) / 2 : pair(3, 4) * kt2[4] / (kt2[3] + kt2[4]);
  return share / (beams(2) + beams(3) + beams(4) + pair(2, 3) + pair(2, 4) + pair(3, 4));
}

JetEmission::JetEmission(const PartonicProcess& process, const JetSettings& settings,
                         const JetObservable& observable, double lowest, Sector sector)
    : sector_(sector),
      radius_(settings.algorithm.radius),
      subtracted_(
          process, sector, settings.subtraction,
          [&observable, lowest, sector, marks = std::vector<Mark>()](const Invariants& s,
                                                                     bool) mutable {
            marks.clear();
            observable.measure(s, lowest, marks);
            return marks.empty() ? 0 : jet_partition(sector, s);
          },
          emission_with_fixed_born) {}

void JetEmission::add(const UnitPoint& unit, double weight, EventSink& sink) {
  using std::numbers::pi;
  // Hard emission matters as much as soft, since it lets valence quarks make low pT.
  const double xi = 1 / (1 + std::exp(-logistic(unit[1], 2, weight)));
  if (std::min(xi, 1 - xi) < SubtractedSector::kUnresolved) return;
  weight *= (1 - xi) * 2 * pi;  // dξ/ξ dφ, the azimuth's other half included.
  EmissionVariables variables{
      .rapidity = logistic(unit[0], 0.7, weight), .xi = xi, .azimuth = pi * unit[3]};
  if (sector_ == Sector::kInitial) {
    variables.y = angle_of(logistic(unit[2], 1.5, weight));
    subtracted_.add_initial(variables, 1, weight, sink);
    return;
  }
  // The pair's rapidity is -ln tan(θ/2). A jet's edge has θ ≈ R/cosh η*, so this keeps it in place.
  const double edge = std::log(2 * std::cosh(variables.rapidity) / radius_);
  variables.y = angle_of(edge + logistic(unit[2], 1, weight));
  subtracted_.add_final(variables, weight * variables.y.one_plus, sink);
}

}  // namespace mellinfit
