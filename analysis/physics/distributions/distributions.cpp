#include "analysis/physics/distributions/distributions.h"

#include "analysis/physics/distributions/flavours.h"
#include "analysis/physics/distributions/tabulated_distribution.h"
#include "analysis/physics/point_error.h"
#include "base/text.h"

namespace mellinfit::physics {
namespace {

/// The shares of protons and neutrons, per nucleon.
std::pair<double, double> nucleon_shares(Target target, bool polarized, const NuclearModel& model) {
  if (target == Target::kProton) return {1, 0};
  if (target == Target::kNeutron) return {0, 1};
  if (target == Target::kDeuteron) {
    const double share = polarized ? (1 - 1.5 * model.deuteron_d_state) / 2 : 0.5;
    return {share, share};
  }
  if (!polarized) return {2.0 / 3, 1.0 / 3};
  return {2 * model.helium3_proton_polarization / 3, model.helium3_neutron_polarization / 3};
}

std::string antiparticle(std::string name) {
  if (name == "p") return "pbar";
  if (name == "pbar") return "p";
  if (name.ends_with('+') || name.ends_with('-')) name.back() = name.back() == '+' ? '-' : '+';
  return name;
}

}  // namespace

FlavourVector Particle::partons(const FlavourVector& wanted) const {
  FlavourVector sum;
  add_scaled(sum, own, wanted);
  add_scaled(sum, mirrored, mirror(wanted));
  return sum;
}

Particle Distributions::target(DistributionKind kind, Target target) {
  const bool polarized = kind == DistributionKind::kPolarized;
  const auto& spec = polarized ? draft_.card.polarized : draft_.card.unpolarized;
  if (!spec) {
    const std::string block = polarized ? "polarized" : "unpolarized";
    throw PointError("this observable needs " + block + " distributions",
                     "add `" + block + "` to the card");
  }
  const auto [protons, neutrons] = nucleon_shares(target, polarized, draft_.card.nuclear);
  return {get(*spec), isospin_mirror, protons, neutrons};
}

Particle Distributions::hadron(const std::string& name) {
  const auto& specs = draft_.card.fragmentation;
  if (specs.contains(name)) return {get(specs.at(name)), charge_conjugate, 1, 0};
  if (const std::string other = antiparticle(name); specs.contains(other)) {
    return {get(specs.at(other)), charge_conjugate, 0, 1};
  }
  for (const char* charged : {"pi+", "pi-"}) {
    if (name == "pi0" && specs.contains(charged)) {
      return {get(specs.at(charged)), charge_conjugate, 0.5, 0.5};
    }
  }
  throw PointError("the card has no fragmentation functions for " + quote(name),
                   "add that hadron or its antiparticle under `fragmentation`");
}

Distribution& Distributions::get(const DistributionSpec& spec) {
  std::unique_ptr<Distribution>& made = made_[&spec];
  if (!made) {
    made = spec.lhapdf ? make_tabulated_distribution(spec)
                       : make_formula_distribution(spec, demands_[spec.kind], draft_);
  }
  return *made;
}

}  // namespace mellinfit::physics
