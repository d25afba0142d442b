#include "grids/generator/hadron/inclusive_parton.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grids/generator/hadron/recoil_angles.h"
#include "grids/generator/subtraction/fks.h"
#include "qcd/constants.h"

namespace mellinfit {
namespace {

PartonType parton_type(int parton) { return parton == 0 ? PartonType::kGluon : PartonType::kQuark; }

double colour_charge(PartonType parton) {
  return parton == PartonType::kQuark ? qcd::kCF : qcd::kCA;
}

/// The constant of the one-loop jet function in αs/2π. With 1/Γ(1-ε) taken out, as from the loop,
/// it has π²/3 where the usual MS-bar form has π²/2.
double jet_constant(PartonType parton, int flavours) {
  if (parton == PartonType::kQuark) return qcd::kCF * (3.5 - 2 * qcd::kZeta2);
  return qcd::kCA * (67.0 / 18 - 2 * qcd::kZeta2) - 10.0 / 9 * qcd::kTR * flavours;
}

/// Adds factor · (slope · ln m + offset)^power, for a power of 1 or 2.
void add_log(InclusiveParton::LogSeries& series, SpinPair factor, double slope, double offset,
             int power) {
  const std::array terms = power == 1
                               ? std::array{offset, slope, 0.0}
                               : std::array{offset * offset, 2 * slope * offset, slope * slope};
  for (std::size_t i = 0; i < series.size(); ++i) series[i] += terms[i] * factor;
}

}  // namespace

InclusiveParton::InclusiveParton(const std::vector<Partons>& classes, int flavours)
    : flavours_(flavours) {
  classes_.reserve(classes.size());
  for (const Partons& partons : classes) classes_.push_back(make_class(partons));
}

std::optional<InclusiveParton::Born> InclusiveParton::find_born(Partons partons) const {
  const auto [a, b, c] = partons;
  for (int recoil = -flavours_; recoil <= flavours_; ++recoil) {
    if (const auto reaction = PartonReaction::of({a, b, c, recoil})) {
      return Born{*reaction, {parton_type(a), parton_type(b), parton_type(c), parton_type(recoil)}};
    }
  }
  return std::nullopt;
}

InclusiveParton::Class InclusiveParton::make_class(Partons partons) const {
  const auto [a, b, c] = partons;
  Class result{{parton_type(a), parton_type(b), parton_type(c)}, find_born(partons)};
  for (int first = -flavours_; first <= flavours_; ++first) {
    for (std::size_t leg = 0; leg < partons.size(); ++leg) {
      if (first != 0 && partons[leg] != 0 && first != partons[leg]) continue;
      Partons reduced = partons;
      reduced[leg] = first;
      if (const auto born = find_born(reduced)) result.splittings[leg].push_back(*born);
    }
    for (int second = -flavours_; second <= flavours_; ++second) {
      const auto reaction = PartonReaction::of({a, b, c, first, second});
      if (!reaction) continue;
      auto known = std::ranges::find(result.reals, *reaction, &Real::reaction);
      if (known == result.reals.end()) known = result.reals.insert(known, {*reaction});
      ++known->count;
    }
  }
  return result;
}

// For small m the cross section factorizes. In αs/2π, with L = ln(m/μ²) and the recoil d, it is
//   loop + Born · (C_d L² - γ_d L + jet constant) - Σ ⟨T_i·T_j⟩ ln²(m² s_ij/(s_id s_jd μ²)),
// summed over the three pairs of a, b and c. Soft dipoles that end on d have no scale.
std::vector<InclusiveParton::Threshold> InclusiveParton::threshold(PartonicPoint point,
                                                                   double mu2) const {
  const auto [a, b] = point;
  const jets::FourPartons amplitudes(1, -b, -a, mu2, flavours_);
  std::vector<Threshold> results(classes_.size());
  for (std::size_t i = 0; i < classes_.size(); ++i) {
    const std::optional<Born>& own = classes_[i].born;
    if (!own) continue;
    const jets::FourPartonTerms terms = own->reaction(amplitudes);
    // dσ/db = π |M|² for g = 1.
    const double unit = own->reaction.average() / 2;
    const SpinPair born = unit * terms.born;
    results[i].born = 2 * std::numbers::pi * born;

    auto& [central, log_f, log_frag] = results[i].corrections;
    const PartonType recoil = own->types[3];
    central[0] = unit * terms.loop + jet_constant(recoil, flavours_) * born;
    add_log(central, colour_charge(recoil) * born, 1, -std::log(mu2), 2);
    add_log(central, -collinear_constant(recoil, flavours_) * born, 1, -std::log(mu2), 1);
    add_log(central, -unit * terms.links[0][1], 2, std::log(1 / (a * b * mu2)), 2);
    add_log(central, -unit * terms.links[0][2], 2, std::log(b / (a * mu2)), 2);
    add_log(central, -unit * terms.links[1][2], 2, std::log(a / (b * mu2)), 2);

    // The kernels' integrals up to 1 - z = m/a, m/b and m.
    const std::array reach = {1 / a, 1 / b, 1.0};
    for (std::size_t leg = 0; leg < reach.size(); ++leg) {
      const PartonType type = own->types[leg];
      add_log(leg < 2 ? log_f : log_frag, -1 * born, 2 * colour_charge(type),
              endpoint_constant(type, flavours_, reach[leg]), 1);
    }
  }
  return results;
}

// Each subtracted pole leaves P ln(kT²max/μ²) - P' times the Born. kT²max is m for a beam, and z² m
// for the observed parton, whose kernel is the unpolarized one for both spins.
void InclusiveParton::add_splittings(int leg, PartonicPoint point, double m, double mu2,
                                     std::vector<HadronCorrections<SpinPair>>& sums) const {
  const auto [a, b] = point;
  const bool observed = leg == 2;
  const double share = std::array{a, b, a + b}.at(leg);
  const double z = share / (share + m);
  const double rest = m / (share + m);
  const double log = std::log((observed ? z * z : 1) * m / mu2);
  const jets::FourPartons amplitudes(1, leg == 0 ? -b : -b / z, leg == 1 ? -a : -a / z, 1,
                                     flavours_);
  for (std::size_t i = 0; i < classes_.size(); ++i) {
    const PartonType outer = classes_[i].types.at(leg);
    for (const auto& [reaction, types] : classes_[i].splittings.at(leg)) {
      auto [damped, epsilon] =
          observed ? splitting(outer, types.at(leg), z) : splitting(types.at(leg), outer, z);
      if (observed) {
        damped.polarized = damped.unpolarized;
        epsilon.polarized = epsilon.unpolarized;
      }
      const SpinPair born = reaction.average() / (2 * share) * reaction(amplitudes).born;
      sums[i].central += (log / rest * damped - epsilon) * born;
      (observed ? sums[i].log_frag : sums[i].log_f) += -1 / rest * damped * born;
    }
  }
}

std::vector<HadronCorrections<SpinPair>> InclusiveParton::density(PartonicPoint point, double m,
                                                                  double mu2) const {
  std::vector<HadronCorrections<SpinPair>> sums(classes_.size());
  for (const int leg : {0, 1, 2}) add_splittings(leg, point, m, mu2, sums);
  for (const auto& [s, weight] : recoil_directions(point, m)) {
    const jets::FivePartons amplitudes(s);
    for (std::size_t i = 0; i < classes_.size(); ++i) {
      for (const auto& [reaction, count] : classes_[i].reals) {
        // dσ/da db = ⟨|M|²⟩/4 for g = 1.
        sums[i].central += weight * count * reaction.average() / 4 * reaction(amplitudes);
      }
    }
  }
  return sums;
}

}  // namespace mellinfit
