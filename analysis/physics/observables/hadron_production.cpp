#include "analysis/physics/observables/hadron_production.h"

#include <cmath>
#include <numbers>

#include "analysis/physics/distributions/flavours.h"
#include "analysis/physics/forms.h"
#include "analysis/physics/observables/single_convolution.h"
#include "analysis/physics/point_error.h"
#include "base/text.h"
#include "qcd/coefficients/annihilation.h"

namespace mellinfit::physics {
namespace {

using Term = PerturbativeSeries::Term;

/// The density in z, or its integral, from a function that takes samples.
template <typename Take>
LinearForm over_z(const Point& point, const Take& take) {
  LinearForm form;
  if (point.z) {
    add_scaled(form, 1 / *point.z, take(Sample{*point.z}));
  } else {
    form = take(Sample{point.z_min, 1});
    add_scaled(form, -1, take(Sample{point.z_max, 1}));
  }
  return form;
}

/// The terms of 2 g₁ʰ, 2 F₁ʰ or F_Lʰ/x at μ = Q; the first side is the hadron's.
PerturbativeSeries sidis_series(StructureFunction function, Order order, int nf) {
  const bool longitudinal = function == StructureFunction::kFL;
  PerturbativeSeries series(longitudinal ? std::min(order, Order::kNLO) : order);
  const auto add = [&](Order at, const FlavourVector& struck, const FlavourVector& fragmenting,
                       const DoubleMoment& moment, double factor) {
    for (const SeparableTerm& term : moment) {
      series.add({at, {fragmenting, term.z}, {struck, factor * term.x}});
    }
  };
  const CoefficientFunction one = CoefficientFunction::one();
  const DoubleMoment born = longitudinal ? DoubleMoment() : DoubleMoment{{one, one}};
  const SidisCoefficients one_loop = sidis_coefficients(function);
  const DoubleMoment two_loops = order == Order::kNNLO ? sidis_threshold_terms(nf) : DoubleMoment();
  const FlavourVector charges = squared_charges(nf);
  for (int quark = -nf; quark <= nf; ++quark) {
    if (quark == kGluon) continue;
    const FlavourVector parton = single_parton(quark);
    add(Order::kLO, parton, parton, born, charges[quark]);
    add(Order::kNLO, parton, parton, one_loop.qq, charges[quark]);
    add(Order::kNNLO, parton, parton, two_loops, charges[quark]);
  }
  add(Order::kNLO, charges, single_parton(kGluon), one_loop.gq, 1);
  add(Order::kNLO, single_parton(kGluon), charges, one_loop.qg, 1);
  return series;
}

/// The current's weight for each quark and antiquark that the point tags.
FlavourVector annihilation_charges(const Point& point, int nf) {
  const std::string channel = to_lower(point.channel);
  if (!channel.empty() && channel != "photon") {
    throw PointError("unknown channel " + quote(point.channel),
                     "write `photon` for photon exchange alone, or leave it empty");
  }
  constexpr std::string_view kQuarks = "duscbt";
  const std::string_view active = kQuarks.substr(0, nf);
  FlavourVector charges;
  for (const char letter : point.flavour.empty() ? std::string(active) : to_lower(point.flavour)) {
    if (active.find(letter) == std::string_view::npos) {
      throw PointError(
          "the tag " + quote(point.flavour) + " is not made of the active flavours " +
              quote(active),
          "write letters such as uds or b, or use fragmentation functions with heavy quarks");
    }
    const int quark = static_cast<int>(active.find(letter)) + 1;
    charges[quark] = charges[-quark] =
        channel.empty() ? electroweak_charge(quark, point.q2) : std::pow(electric_charge(quark), 2);
  }
  return charges;
}

}  // namespace

void announce_z(const Point& point, Distributions& distributions) {
  if (!point.z && point.z_min <= 0) {
    throw PointError("the integral over z diverges at z = 0", "give a zmin above 0");
  }
  Demand& demand = distributions.demand(DistributionKind::kFragmentation);
  demand.add({point.z.value_or(point.z_min)});
  demand.add({point.z.value_or(point.z_max)});
}

Quantity semi_inclusive(const SidisWeights& weights, const Point& point,
                        Distributions& distributions, ModelDraft& draft) {
  const auto kind = weights.g1 != 0 ? DistributionKind::kPolarized : DistributionKind::kUnpolarized;
  const Particle target = distributions.target(kind, point.target);
  const Particle hadron = distributions.hadron(point.hadron);
  Distribution& nucleon = target.distribution;
  Distribution& fragmentation = hadron.distribution;
  const Scales scales = scales_of(point, draft.card);
  const int nf = nucleon.flavours(scales.factorization);
  if (nucleon.order() == Order::kNNLO) {
    draft.note(
        "SIDIS at NNLO is approximate: it has only the terms that dominate at large x and z");
    if (point.observable != Observable::kA1h) {
      draft.note(
          "warning: approximate NNLO suits A1h, but not multiplicities or structure functions of "
          "SIDIS, which it overshoots by up to 30%; use NLO parton densities for those");
    }
  }

  const auto in_x = [&](const Projection& p) {
    return nucleon.shared({point.x}, scales.factorization, p);
  };
  const auto in_z = [&](const Projection& p) {
    return over_z(point,
                  [&](Sample z) { return fragmentation.shared(z, scales.fragmentation, p); });
  };
  // A fixed side is a number in each term, which goes into the other side's coefficient function.
  Quantity result;
  std::vector<Projection> effective;
  const auto add = [&](StructureFunction function, double weight) {
    if (weight == 0) return;
    PerturbativeSeries series = sidis_series(function, nucleon.order(), nf);
    series.move_distribution(&Term::second, kind, nf, std::log(scales.q2 / scales.factorization));
    series.move_distribution(&Term::first, DistributionKind::kFragmentation, nf,
                             std::log(scales.q2 / scales.fragmentation));
    for (const Term& term : series.sum(coupling_of(nucleon, scales.renormalization), nf,
                                       std::log(scales.renormalization / scales.q2))) {
      const Projection x_side{target.partons(term.second.partons),
                              weight * term.second.coefficient};
      const Projection z_side{hadron.partons(term.first.partons), term.first.coefficient};
      if (fragmentation.is_fixed()) {
        add_projection(effective, in_z(z_side).constant, x_side);
      } else if (nucleon.is_fixed()) {
        add_projection(effective, in_x(x_side).constant, z_side);
      } else {
        add_product(result, in_x(x_side), in_z(z_side));
      }
    }
  };
  add(StructureFunction::kG1, weights.g1 * 0.5 / point.x);
  add(StructureFunction::kF1, weights.f1 * 0.5 / point.x);
  add(StructureFunction::kFL, weights.fl);
  if (fragmentation.is_fixed()) {
    result.linear = nucleon.folded({point.x}, scales.factorization, effective);
  } else if (nucleon.is_fixed()) {
    result.linear = over_z(
        point, [&](Sample z) { return fragmentation.folded(z, scales.fragmentation, effective); });
  }
  return result;
}

Annihilation annihilation(const Point& point, Distributions& distributions, const Card& card) {
  const Particle hadron = distributions.hadron(point.hadron);
  Distribution& fragmentation = hadron.distribution;
  const Scales scales = scales_of(point, card);
  // The quarks that are produced are those of Q, even if μ_frag lies across a threshold.
  const int nf = fragmentation.flavours(point.q2);
  SingleConvolution process{DistributionKind::kFragmentation, annihilation_charges(point, nf), true,
                            annihilation_coefficients()};
  if (fragmentation.order() == Order::kNNLO)
    process.two_loops = two_loop_annihilation_coefficients(nf);
  const std::vector<Projection> projections = projections_of(process, hadron, scales, nf);

  const double unit = annihilation_unit(point.q2);
  Annihilation result{over_z(
      point, [&](Sample z) { return fragmentation.folded(z, scales.fragmentation, projections); })};
  scale(result.single_hadron, unit);
  result.total = unit * sum_of(process.charges) / 2 *
                 total_annihilation_factor(fragmentation.order(),
                                           coupling_of(fragmentation, scales.renormalization), nf,
                                           std::log(scales.renormalization / scales.q2));
  return result;
}

}  // namespace mellinfit::physics
