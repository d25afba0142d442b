#include "qcd/coefficients/heavy_quark.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "qcd/constants.h"

namespace mellinfit {
namespace {

// At z = pair_threshold · e^(-s), continued to Re s > 0. F₂ is eq. (53) of Forte, Laenen, Nason and
// Rojo, arXiv:1001.2312; it and F_L were read in APFEL++ 4.8 (Cm21gNC, CmL1gNC). g₁ is the
// photon-gluon fusion of Glück, Reya and Vogelsang, Nucl. Phys. B351 (1991) 579, which was not at
// hand; tests check its first moment and its massless limit. There is no collinear singularity at
// this order, and so no scheme.
Complex pair_production(StructureFunction function, double mass_ratio, Complex s) {
  const double threshold = pair_threshold(mass_ratio);
  const Complex fraction = std::exp(-s);
  const Complex gap =
      std::norm(s) < 1 ? 2.0 * std::exp(-0.5 * s) * std::sinh(0.5 * s) : 1.0 - fraction;
  const Complex z = threshold * fraction;
  const Complex rest = threshold * (4 * mass_ratio + gap);
  const Complex velocity = std::sqrt(gap) / std::sqrt(rest);
  // ln((1 + v)/(1 - v)), in a form that stays on one branch while z winds around zero.
  const Complex logarithm =
      2.0 * std::log(1.0 + velocity) + std::log(rest) + s - std::log(4 * mass_ratio * threshold);
  if (function == StructureFunction::kG1) {
    return qcd::kTR * ((2.0 * z - 1.0) * logarithm + (3.0 - 4.0 * z) * velocity);
  }
  const Complex ez = mass_ratio * z;
  const Complex longitudinal = 4.0 * z * (rest * velocity - 2.0 * ez * logarithm);
  if (function == StructureFunction::kFL) return qcd::kTR * longitudinal;
  const Complex f2 = (z * z + rest * rest + 4.0 * ez * (1.0 - 3.0 * z - 2.0 * ez)) * logarithm +
                     ((8.0 * z - 4.0 * ez) * rest - 1.0) * velocity;
  return qcd::kTR * (f2 - longitudinal);
}

// ∫ ds e^(-ns) C(s) along the ray arg s = -60°, on which it converges for 0 ≤ arg n < 150°. The
// trapezoid rule in ln s is good to 1e-8 up to arg n = 120°, the direction of the contours.
std::vector<Complex> pair_production_moments(std::span<const HarmonicSums> nodes, int function,
                                             double mass_ratio) {
  constexpr double kStep = 0.125;
  const Complex direction = std::polar(1.0, -std::numbers::pi / 3);
  const auto first_step = [&](Complex n) {
    return static_cast<int>(std::log(1e-7 * std::min(1 / std::abs(n), mass_ratio)) / kStep);
  };
  int first = 0;
  for (const HarmonicSums& sums : nodes) first = std::min(first, first_step(sums.n));

  std::vector<std::pair<Complex, Complex>> rule;  // s and the integrand, from step `first` on
  std::vector<Complex> moments(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const Complex n = nodes[k].n;
    for (std::size_t i = first_step(n) - first;; ++i) {
      while (rule.size() <= i) {
        const Complex s = direction * std::exp(kStep * (first + static_cast<double>(rule.size())));
        rule.emplace_back(
            s,
            kStep * s * pair_production(static_cast<StructureFunction>(function), mass_ratio, s));
      }
      const Complex exponent = -n * rule[i].first;
      if (!(std::abs(exponent.real()) < 36)) break;
      moments[k] += std::exp(exponent) * rule[i].second;
    }
  }
  return moments;
}

}  // namespace

CoefficientFunction massive_gluon_coefficient(StructureFunction function, double mass_ratio) {
  return CoefficientFunction({pair_production_moments, static_cast<int>(function), mass_ratio});
}

// The massless coefficient at μ_F = m, since the one-loop matching of h has no constant term.
CoefficientFunction asymptotic_gluon_coefficient(StructureFunction function, double mass_ratio) {
  CoefficientFunction sum = dis_coefficients(function).gluon;
  if (function == StructureFunction::kFL) return sum;
  return sum +=
         -std::log(mass_ratio) * quark_in_gluon_splitting(function == StructureFunction::kG1);
}

}  // namespace mellinfit
