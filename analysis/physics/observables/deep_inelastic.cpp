#include "analysis/physics/observables/deep_inelastic.h"

#include <numbers>

#include "analysis/physics/distributions/flavours.h"
#include "analysis/physics/forms.h"

namespace mellinfit::physics {
namespace {

/// What the inclusive and the semi-inclusive case share.
struct Scattering {
  Particle target;
  int nf = 3;
  double born = 0;      ///< 1, or 0 for F_L.
  double coupling = 0;  ///< α_s/(2π), or 0 at LO.
  /// Turns x (C ⊗ f) into the structure function.
  double normalization = 0;
  FlavourVector squared_charges;
  double charge_sum = 0;
};

Scattering scattering(StructureFunction function, const Point& point,
                      Distributions& distributions) {
  const bool polarized = function == StructureFunction::kG1;
  const bool longitudinal = function == StructureFunction::kFL;
  Scattering s{distributions.target(
      polarized ? DistributionKind::kPolarized : DistributionKind::kUnpolarized, point.target)};
  const Distribution& nucleon = s.target.distribution;
  s.nf = nucleon.flavours(point.q2);
  s.born = longitudinal ? 0 : 1;
  if (nucleon.order() != Order::kLO) s.coupling = nucleon.alphas(point.q2) / (2 * std::numbers::pi);
  s.normalization = longitudinal ? 1 : 0.5 / point.x;
  for (int parton = -s.nf; parton <= s.nf; ++parton) {
    s.squared_charges[parton] = electric_charge(parton) * electric_charge(parton);
    s.charge_sum += s.squared_charges[parton];
  }
  return s;
}

/// One term of the double convolution.
struct SidisTerm {
  Projection nucleon;
  Projection hadron;
};

std::vector<SidisTerm> sidis_terms(StructureFunction function, const Scattering& s,
                                   const Particle& hadron) {
  const CoefficientFunction one = CoefficientFunction::one();
  SidisCoefficients coefficients;
  if (s.coupling != 0) coefficients = sidis_coefficients(function);
  for (DoubleMoment* moment : {&coefficients.qq, &coefficients.gq, &coefficients.qg}) {
    for (SeparableTerm& term : *moment) term.z = s.coupling * term.z;
  }
  if (s.born != 0) {
    if (coefficients.qq.empty() || coefficients.qq.front().x != one) {
      coefficients.qq.insert(coefficients.qq.begin(), {one, {}});
    }
    coefficients.qq.front().z += one;
  }

  std::vector<SidisTerm> terms;
  const auto add = [&](const FlavourVector& struck, const FlavourVector& fragmenting,
                       const DoubleMoment& moment, double factor) {
    for (const SeparableTerm& term : moment) {
      terms.push_back(
          {{s.target.partons(struck), factor * term.x}, {hadron.partons(fragmenting), term.z}});
    }
  };
  for (int quark = -s.nf; quark <= s.nf; ++quark) {
    if (quark == kGluon) continue;
    add(single_parton(quark), single_parton(quark), coefficients.qq, s.squared_charges[quark]);
  }
  add(s.squared_charges, single_parton(kGluon), coefficients.gq, 1);
  add(single_parton(kGluon), s.squared_charges, coefficients.qg, 1);
  return terms;
}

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

}  // namespace

Quantity inclusive(StructureFunction function, const Point& point, Distributions& distributions) {
  const Scattering s = scattering(function, point, distributions);
  const DisCoefficients coefficients = dis_coefficients(function);
  std::vector<Projection> projections;
  if (s.born != 0 || s.coupling != 0) {
    projections.push_back({s.target.partons(s.squared_charges),
                           s.born * CoefficientFunction::one() + s.coupling * coefficients.quark});
  }
  if (s.coupling != 0) {
    projections.push_back(
        {s.target.partons(single_parton(kGluon, s.charge_sum)), s.coupling * coefficients.gluon});
  }
  Quantity result{s.target.distribution.folded({point.x}, point.q2, projections)};
  scale(result, s.normalization);
  return result;
}

Quantity semi_inclusive(StructureFunction function, const Point& point,
                        Distributions& distributions) {
  const Scattering s = scattering(function, point, distributions);
  const Particle hadron = distributions.hadron(point.hadron);
  Distribution& nucleon = s.target.distribution;
  Distribution& fragmentation = hadron.distribution;
  const auto in_x = [&](const Projection& p) { return nucleon.shared({point.x}, point.q2, p); };
  const auto in_z = [&](const Projection& p) {
    return over_z(point, [&](Sample z) { return fragmentation.shared(z, point.q2, p); });
  };

  // A fixed side is a number in each term, which goes into the other side's coefficient function.
  Quantity result;
  std::vector<Projection> effective;
  for (const auto& [x_side, z_side] : sidis_terms(function, s, hadron)) {
    if (fragmentation.is_fixed()) {
      effective.push_back({x_side.partons, in_z(z_side).constant * x_side.coefficient});
    } else if (nucleon.is_fixed()) {
      effective.push_back({z_side.partons, in_x(x_side).constant * z_side.coefficient});
    } else {
      add_product(result, in_x(x_side), in_z(z_side));
    }
    if (effective.size() > 1 && effective.back().partons == effective.end()[-2].partons) {
      effective.end()[-2].coefficient += effective.back().coefficient;
      effective.pop_back();
    }
  }
  if (fragmentation.is_fixed()) {
    result.linear = nucleon.folded({point.x}, point.q2, effective);
  } else if (nucleon.is_fixed()) {
    result.linear =
        over_z(point, [&](Sample z) { return fragmentation.folded(z, point.q2, effective); });
  }
  scale(result, s.normalization);
  return result;
}

}  // namespace mellinfit::physics
