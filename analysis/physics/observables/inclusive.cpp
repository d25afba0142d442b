#include "analysis/physics/observables/inclusive.h"

#include <cmath>
#include <numbers>

#include "analysis/physics/distributions/flavours.h"
#include "analysis/physics/forms.h"
#include "analysis/physics/observables/single_convolution.h"
#include "qcd/coefficients/heavy_quark.h"
#include "qcd/constants.h"

namespace mellinfit::physics {
namespace {

/// Closer to its threshold, pair production is negligible and would only lengthen the contour.
constexpr double kLargestPairFraction = 0.99;

DistributionKind kind_of(StructureFunction function) {
  return function == StructureFunction::kG1 ? DistributionKind::kPolarized
                                            : DistributionKind::kUnpolarized;
}

}  // namespace

/// Those of 2 g₁, 2 F₁ or F_L/x for a massless target, or of a combination.
struct InclusiveFunctions::Coefficients {
  std::vector<Projection> massless;
  std::vector<Projection> massive;  ///< To be taken at x / threshold.
  double threshold = 1;

  void add(double factor, const Coefficients& other) {
    for (const Projection& term : other.massless) add_projection(massless, factor, term);
    for (const Projection& term : other.massive) add_projection(massive, factor, term);
    if (!other.massive.empty()) threshold = other.threshold;
  }
};

double gamma_squared(const Point& point) {
  return std::pow(2 * qcd::kNucleonMass * point.x, 2) / point.q2;
}

InclusiveFunctions::InclusiveFunctions(const Point& point, Content content,
                                       Distributions& distributions, const Card& card)
    : content_(content),
      distributions_(distributions),
      scales_(scales_of(point, card)),
      massive_charm_(card.dis.massive_charm && content != Content::kMassless),
      higher_twist_(card.higher_twist && content == Content::kFull),
      x_(point.x),
      gamma2_(card.dis.target_mass && content != Content::kMassless ? gamma_squared(point) : 0),
      xi_(2 * x_ / (1 + std::sqrt(1 + gamma2_))) {}

void InclusiveFunctions::announce(DistributionKind kind) const {
  distributions_.demand(kind).add({xi_});
  if (higher_twist_ && kind == DistributionKind::kPolarized) {
    distributions_.higher_twist_demand().add({x_});
  }
  if (!massive_charm_) return;
  const double fraction = xi_ / pair_threshold(charm_mass_ratio(kind));
  if (fraction < kLargestPairFraction) distributions_.demand(kind).add({fraction});
}

// Twist two in the operator product expansion: Blümlein and Tkabladze, hep-ph/9812331, which was
// not at hand; a test checks the relation that it proves between g₁ and g₂. Without the mass, g₂ is
// that of Wandzura and Wilczek. On the right g₁ is massless:
//   g₁ = x/(ξ r³) g₁(ξ) + γ²/r⁴ [(x + ξ)/ξ I₀ - (3 - r²)/(2r) I₁]     I₀ = ∫_ξ¹ du/u g₁(u)
//   g₂ = -x/(ξ r³) g₁(ξ) + [(x/ξ - γ²) I₀ + 3γ²/(2r) I₁]/r⁴           I₁ = ∫_ξ¹ du/u ln(u/ξ) g₁(u)
LinearForm InclusiveFunctions::polarized(Target target, double g1_weight, double g2_weight) const {
  const double r2 = r_squared();
  const double r = std::sqrt(r2);
  const double stretch = x_ / xi_;
  const std::array weights = {
      (g1_weight - g2_weight) * stretch / (r * r2),
      (g1_weight * gamma2_ * (1 + stretch) + g2_weight * (stretch - gamma2_)) / (r2 * r2),
      gamma2_ * (3 * g2_weight - (3 - r2) * g1_weight) / (2 * r * r2 * r2)};

  const Particle nucleon = distributions_.target(DistributionKind::kPolarized, target);
  const Coefficients g1 = coefficients(StructureFunction::kG1, nucleon);
  LinearForm form;
  for (int smoothing = 0; smoothing < std::ssize(weights); ++smoothing) {
    if (weights[smoothing] == 0) continue;
    add_scaled(form, weights[smoothing] * 0.5 / xi_, take(nucleon, g1, {xi_, 0, smoothing}));
  }
  if (higher_twist_) {
    const Particle terms = distributions_.higher_twist(target);
    FlavourVector wanted = single_parton(kUp, g1_weight);
    wanted[-kUp] = g2_weight;
    const Projection projection{terms.partons(wanted)};
    add_scaled(form, 1 / scales_.q2, terms.distribution.folded({x_}, scales_.q2, {&projection, 1}));
  }
  return form;
}

// Georgi and Politzer, Phys. Rev. D14 (1976) 1829; F₂ and F_L were read in yadism's tmc.py.
// With m = M²/Q²,
//   F₁ = x/(ξ r) F₁(ξ) + m x²/r² h + 2 m² x³/r³ k                h = ∫_ξ¹ du/u² F₂(u)
//   F_L = x²/(ξ² r) F_L(ξ) + 4 m x³/r² h + 8 m² x⁴/r³ k          k = ∫_ξ¹ du/u² (u - ξ) F₂(u)
LinearForm InclusiveFunctions::unpolarized(Target target, double f1_weight,
                                           double fl_weight) const {
  const Particle nucleon = distributions_.target(DistributionKind::kUnpolarized, target);
  const auto if_needed = [&](StructureFunction function, double weight) {
    return weight != 0 || gamma2_ != 0 ? coefficients(function, nucleon) : Coefficients();
  };
  const Coefficients f1 = if_needed(StructureFunction::kF1, f1_weight);
  const Coefficients fl = if_needed(StructureFunction::kFL, fl_weight);
  const double r = std::sqrt(r_squared());
  const double stretch = x_ / xi_;
  Coefficients at_xi;
  at_xi.add(f1_weight * stretch / r * 0.5 / xi_, f1);
  at_xi.add(fl_weight * stretch * stretch / r, fl);
  LinearForm form = take(nucleon, at_xi, {xi_});
  if (gamma2_ == 0) return form;

  Coefficients f2 = f1;
  f2.add(1, fl);
  const double h_weight = (f1_weight + 4 * x_ * fl_weight) * gamma2_ / (4 * r * r);
  const double k_weight = h_weight * gamma2_ / (2 * x_ * r);
  add_scaled(form, h_weight / xi_ - k_weight, take(nucleon, f2, {xi_, 0, 1}));
  add_scaled(form, k_weight, take(nucleon, f2, {xi_, 1}));
  return form;
}

InclusiveFunctions::Coefficients InclusiveFunctions::coefficients(StructureFunction function,
                                                                  const Particle& target) const {
  const int nf = target.distribution.flavours(scales_.factorization);
  SingleConvolution process{kind_of(function), squared_charges(nf),
                            function != StructureFunction::kFL, dis_coefficients(function)};
  if (target.distribution.order() == Order::kNNLO) {
    process.two_loops = two_loop_dis_coefficients(function, nf);
  }
  for (int parton = -nf; parton <= nf && content_ == Content::kCharm; ++parton) {
    if (std::abs(parton) != kCharm) process.charges[parton] = 0;
  }
  Coefficients result{projections_of(process, target, scales_, nf)};
  if (massive_charm_) add_charm_mass(function, target, nf, result);
  return result;
}

// FONLL-A without damping (Forte, Laenen, Nason and Rojo, arXiv:1001.2312): the massive term, less
// what the massless one already holds of it.
void InclusiveFunctions::add_charm_mass(StructureFunction function, const Particle& target, int nf,
                                        Coefficients& sum) const {
  const double alphas = coupling_of(target.distribution, scales_.renormalization);
  const double factor = alphas / std::numbers::pi * std::pow(electric_charge(kCharm), 2);
  const double ratio = charm_mass_ratio(kind_of(function));
  const FlavourVector gluon = target.partons(single_parton(kGluon));
  sum.threshold = pair_threshold(ratio);
  add_projection(sum.massive, factor, {gluon, massive_gluon_coefficient(function, ratio)});
  if (nf < kCharm) return;
  add_projection(sum.massless, -factor, {gluon, asymptotic_gluon_coefficient(function, ratio)});
}

double InclusiveFunctions::charm_mass_ratio(DistributionKind kind) const {
  return std::pow(distributions_.charm_mass(kind), 2) / scales_.q2;
}

LinearForm InclusiveFunctions::take(const Particle& target, const Coefficients& coefficients,
                                    Sample sample) const {
  LinearForm form =
      target.distribution.folded(sample, scales_.factorization, coefficients.massless);
  sample.x /= coefficients.threshold;
  if (!coefficients.massive.empty() && sample.x < kLargestPairFraction) {
    add_scaled(form, coefficients.threshold,
               target.distribution.folded(sample, scales_.factorization, coefficients.massive));
  }
  return form;
}

}  // namespace mellinfit::physics
