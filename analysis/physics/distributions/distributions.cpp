#include "analysis/physics/distributions/distributions.h"

#include "analysis/data/lhapdf/lhapdf.h"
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

const DistributionSpec& Distributions::nucleon(DistributionKind kind) const {
  const bool polarized = kind == DistributionKind::kPolarized;
  const auto& spec = polarized ? draft_.card.polarized : draft_.card.unpolarized;
  if (!spec) {
    const std::string block = polarized ? "polarized" : "unpolarized";
    throw PointError("this observable needs " + block + " distributions",
                     "add `" + block + "` to the card");
  }
  return *spec;
}

Particle Distributions::target(DistributionKind kind, Target target) {
  const auto [protons, neutrons] =
      nucleon_shares(target, kind == DistributionKind::kPolarized, draft_.card.nuclear);
  return {get(nucleon(kind)), isospin_mirror, protons, neutrons};
}

double Distributions::charm_mass(DistributionKind kind) const {
  const DistributionSpec& spec = nucleon(kind);
  const double stated = spec.lhapdf ? spec.lhapdf->info().masses[0].value_or(0) : 0;
  return stated > 0 ? stated : spec.theory.masses[0];
}

Particle Distributions::higher_twist(Target target) {
  const DistributionSpec& spec = draft_.card.higher_twist.value();
  std::unique_ptr<Distribution>& made = made_[&spec];
  if (!made) made = make_formula_distribution(spec, higher_twist_demand_, draft_);
  const auto [protons, neutrons] = nucleon_shares(target, true, draft_.card.nuclear);
  return {*made, isospin_mirror, protons, neutrons};
}

Particle Distributions::hadron(const std::string& name) {
  const auto& specs = draft_.card.fragmentation;
  if (specs.contains(name)) return {get(specs.at(name)), charge_conjugate, 1, 0};
  if (name.ends_with("+-")) {
    const std::string positive = name.substr(0, name.size() - 1);
    if (specs.contains(positive) && specs.contains(antiparticle(positive))) {
      throw PointError("the card gives each charge of " + quote(name) + " its own functions",
                       "keep one; the other follows by charge conjugation");
    }
    return {hadron(positive).distribution, charge_conjugate, 1, 1};
  }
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
