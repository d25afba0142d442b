#include "analysis/physics/observables/deep_inelastic.h"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "analysis/data/model/fields.h"
#include "analysis/physics/forms.h"
#include "analysis/physics/observables/hadron_production.h"
#include "analysis/physics/observables/inclusive.h"
#include "analysis/physics/point_error.h"

namespace mellinfit::physics {
namespace {

using Content = InclusiveFunctions::Content;

bool is_one_of(Observable observable, std::initializer_list<Observable> list) {
  return std::ranges::find(list, observable) != list.end();
}

bool needs_polarized(Observable observable) {
  using enum Observable;
  return !is_one_of(observable, {kF1, kF2, kFL, kReducedCrossSection, kF2Ratio, kF1Charm, kF1h,
                                 kFLh, kMultiplicity});
}

bool needs_unpolarized(Observable observable) {
  using enum Observable;
  return !is_one_of(observable, {kG1, kG2, kG1Charm, kG1h});
}

Content content_of(Observable observable) {
  using enum Observable;
  if (is_sidis(observable)) return Content::kMassless;
  return is_one_of(observable, {kG1Charm, kF1Charm, kCharmRatio}) ? Content::kCharm
                                                                  : Content::kFull;
}

/// ε, the ratio of the virtual photon's longitudinal and transverse fluxes.
double flux_ratio(const Point& point, double gamma2) {
  const double y = point.y;
  const double recoil = gamma2 * y * y / 4;
  if (!(y > 0 && 1 - y - recoil > 0)) {
    throw PointError(fmt::format("no lepton scatters to x = {:g} and Q2 = {:g} with y = {:.4g}",
                                 point.x, point.q2, y),
                     "check the beam's energy, in GeV, or leave the point out");
  }
  return (1 - y - recoil) / (1 - y + y * y / 2 + recoil);
}

// With the target's spin at an angle α to the beam, A = cos α A_∥ + sin α A_⊥, where
//   A_∥ = D (A₁ + η A₂)                                  D = (1 - (1-y) ε)/(1 + ε R)
//   A_⊥ = D √(2ε/(1 + ε)) (A₂ - η (1 + ε)/(2ε) A₁)       η = ε γ y/(1 - (1-y) ε)
// and R = F_L/(2x F₁). A test compares them with the cross sections in the laboratory.
Prediction lepton_asymmetry(const InclusiveFunctions& functions, const Point& point, double angle) {
  const double gamma2 = gamma_squared(point);
  const double gamma = std::sqrt(gamma2);
  const double epsilon = flux_ratio(point, gamma2);
  const double transfer = 1 - (1 - point.y) * epsilon;
  const double eta = epsilon * gamma * point.y / transfer;
  const double along = transfer * std::cos(angle);
  const double across = transfer * std::sin(angle) * std::sqrt(2 * epsilon / (1 + epsilon));
  const double a1 = along - across * eta * (1 + epsilon) / (2 * epsilon);
  const double a2 = along * eta + across;
  return {{functions.polarized(point.target, a1 + gamma * a2, gamma * a2 - gamma2 * a1)},
          Quantity{functions.unpolarized(point.target, 1, epsilon / (2 * point.x))}};
}

Prediction predict_inclusive(const Point& point, const InclusiveFunctions& functions,
                             ModelDraft& draft) {
  const double r2 = functions.r_squared();
  const auto g = [&](double g1, double g2) {
    return Quantity{functions.polarized(point.target, g1, g2)};
  };
  const auto f = [&](double f1, double fl) {
    return Quantity{functions.unpolarized(point.target, f1, fl)};
  };
  const auto f2 = [&](Target target) {
    return Quantity{functions.unpolarized(target, 2 * point.x / r2, 1 / r2)};
  };
  const double gamma = std::sqrt(gamma_squared(point));
  using enum Observable;
  switch (point.observable) {
    case kG1:
    case kG1Charm:
      return {g(1, 0)};
    case kG2:
      return {g(0, 1)};
    case kF1:
    case kF1Charm:
      return {f(1, 0)};
    case kFL:
      return {f(0, 1)};
    case kF2:
      return {f2(point.target)};
    case kF2Ratio:
      return {f2(Target::kDeuteron), f2(Target::kProton)};
    case kReducedCrossSection:
      if (point.q2 > 1000)
        draft.note("warning: sigma_r lacks Z exchange, which matters above Q2 = 1000 GeV^2");
      // F₂ - y² F_L/Y₊, with Y₊ = 1 + (1-y)² + γ² y²/2
      return {f(2 * point.x / r2, flux_ratio(point, r2 - 1) / r2)};
    case kA1:
      return {g(1, 1 - r2), f(1, 0)};
    case kA2:
      return {g(gamma, gamma), f(1, 0)};
    case kAParallel:
      return lepton_asymmetry(functions, point, 0);
    case kAPerpendicular:
      return lepton_asymmetry(functions, point, point.spin_angle * std::numbers::pi / 180);
    default:
      return {g(1, 0), f(1, 0)};
  }
}

void note_charm_scheme(const Point& point, Distributions& distributions, ModelDraft& draft) {
  if (!draft.card.dis.massive_charm) {
    draft.note(
        "charm is massless here, which is poor below Q2 = 50 GeV^2; set theory.charm to fonll-a");
    return;
  }
  const auto is_near_threshold = [&](DistributionKind kind) {
    return distributions.target(kind).distribution.flavours(point.q2) >= kCharm &&
           point.q2 < 10 * std::pow(distributions.charm_mass(kind), 2);
  };
  if ((needs_polarized(point.observable) && is_near_threshold(DistributionKind::kPolarized)) ||
      (needs_unpolarized(point.observable) && is_near_threshold(DistributionKind::kUnpolarized))) {
    draft.note(
        "warning: below Q2 = 10 mc^2, the massless terms of FONLL-A can double a charm-tagged "
        "function or change its sign; give the distributions `flavours: fixed3` for the massive "
        "terms alone");
  }
}

double z_width(const Point& point) { return point.z ? 1 : point.z_max - point.z_min; }

Prediction predict_semi_inclusive(const Point& point, const InclusiveFunctions& functions,
                                  Distributions& distributions, ModelDraft& draft) {
  const auto sidis = [&](const SidisWeights& weights) {
    return semi_inclusive(weights, point, distributions, draft);
  };
  const Card& card = draft.card;
  if (card.dis.target_mass || card.dis.massive_charm || card.higher_twist) {
    draft.note("target mass, higher twist and the charm quark's mass do not act on SIDIS");
  }
  using enum Observable;
  if (point.observable == kG1h) return {sidis({.g1 = 1})};
  if (point.observable == kF1h) return {sidis({.f1 = 1})};
  if (point.observable == kFLh) return {sidis({.fl = 1})};
  if (point.observable == kA1h) return {sidis({.g1 = 1}), sidis({.f1 = 1})};
  const double fl = flux_ratio(point, 0) / (2 * point.x);
  return {sidis({.f1 = 1, .fl = fl}),
          Quantity{functions.unpolarized(point.target, z_width(point), z_width(point) * fl)}};
}

}  // namespace

bool is_deep_inelastic(Observable observable) {
  return is_dis(observable) || is_sidis(observable) || is_annihilation(observable);
}

void announce_deep_inelastic(const Point& point, Distributions& distributions, const Card& card) {
  if (!is_annihilation(point.observable)) {
    const InclusiveFunctions functions(point, content_of(point.observable), distributions, card);
    if (needs_polarized(point.observable)) functions.announce(DistributionKind::kPolarized);
    if (needs_unpolarized(point.observable)) functions.announce(DistributionKind::kUnpolarized);
  }
  if (!is_dis(point.observable)) announce_z(point, distributions);
}

Prediction predict_deep_inelastic(const Point& point, Distributions& distributions,
                                  ModelDraft& draft) {
  if (is_annihilation(point.observable)) {
    Annihilation rates = annihilation(point, distributions, draft.card);
    const double total = point.observable == Observable::kAnnihilation ? 1 : rates.total;
    scale(rates.single_hadron, 1 / (total * z_width(point)));
    return {{std::move(rates.single_hadron)}};
  }
  const Content content = content_of(point.observable);
  if (content == Content::kCharm) note_charm_scheme(point, distributions, draft);
  const InclusiveFunctions functions(point, content, distributions, draft.card);
  return is_dis(point.observable) ? predict_inclusive(point, functions, draft)
                                  : predict_semi_inclusive(point, functions, distributions, draft);
}

}  // namespace mellinfit::physics
