#include "qcd/mellin/contour_design.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "qcd/mellin/gamma.h"

namespace mellinfit {
namespace {

/// Of the asymptotes' angle to the vertical. At 30°, rather than the usual 45°, the moments of
/// narrow peaks stay small along the contour.
constexpr double kSine = 0.5;
constexpr double kCosine = std::numbers::sqrt3 / 2;

/// The contour ends where x^(-N) has fallen by this many factors of e.
constexpr double kDecay = 40;
constexpr double kLongestStep = 0.11;
constexpr int kMostNodes = 600;
constexpr int kTestPoints = 8;

/// The relative accuracy of one term of the contour sum.
constexpr double kRounding = 1e-13;

double hyperbola_size(const ContourGoal& goal) { return goal.gap / (1 - kSine); }

/// The last t of the hyperbola that matters and that the goal allows.
double hyperbola_end(const InversionDomain& domain, const ContourGoal& goal) {
  const double size = hyperbola_size(goal);
  const double decayed = (kDecay / -std::log(domain.x_max) / size + 1) / kSine;
  const double allowed = (goal.max_modulus - rightmost_singularity(domain)) / size - 1;
  return std::acosh(std::min(decayed, allowed));
}

std::vector<double> test_points(const InversionDomain& domain) {
  const double far = -std::log(domain.x_min);
  const double near = -std::log(domain.x_max);
  std::vector<double> points(kTestPoints);
  for (int i = 0; i < kTestPoints; ++i) {
    points[i] = std::exp(-far * std::pow(near / far, i / (kTestPoints - 1.0)));
  }
  return points;
}

struct PowerLaw {
  double a = 0;
  double b = 0;

  double at(double x) const { return std::pow(x, a) * std::pow(1 - x, b); }
  double size(double x) const {
    const double peak = a <= 0 ? 0 : a / (a + std::max(b, 0.0));
    return std::max(at(x), at(std::clamp(peak, 0.1, 0.9)));
  }
  std::vector<Complex> moments(const Contour& contour) const {
    std::vector<Complex> result(contour.nodes.size());
    std::ranges::transform(contour.nodes, result.begin(),
                           [&](Complex n) { return beta_moment(n, a, b); });
    return result;
  }
};

struct ContourSum {
  double value = 0;      ///< x f(x)
  double magnitude = 0;  ///< Of its terms.

  ContourSum(double x, std::span<const Complex> weights, std::span<const Complex> moments) {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const Complex term = x * weights[k] * moments[k];
      value += term.real();
      magnitude += std::sqrt(std::norm(term));
    }
  }
  double error(double exact) const { return std::abs(value - exact) - kRounding * magnitude; }
};

/// Unlike std::max, it keeps a NaN.
void raise(double& worst, double candidate) {
  if (candidate > worst || std::isnan(candidate)) worst = candidate;
}

/// The small-x singularity of evolution, as strong as it is from α_s = 0.75 to 0.07.
Complex evolution_like(DistributionKind kind, Complex n) {
  if (kind == DistributionKind::kPolarized) return std::exp(4.0 / n);
  const Complex pole = 1.0 / (n - 1.0);
  if (kind == DistributionKind::kUnpolarized) return std::exp(4.0 * pole);
  return std::exp(4.0 * pole - 1.5 * pole * pole * pole);
}

/// An evolved function has no closed form, so a finer rule is the reference.
double evolved_error(const Contour& contour, const Contour& finer, const InversionDomain& domain) {
  const PowerLaw input{domain.a_min, std::clamp(5.0, domain.b_min, domain.b_max)};
  const auto evolved = [&](const Contour& rule) {
    std::vector<Complex> moments = input.moments(rule);
    for (std::size_t k = 0; k < moments.size(); ++k) {
      moments[k] *= evolution_like(domain.kind, rule.nodes[k]);
    }
    return moments;
  };
  const std::vector<Complex> moments = evolved(contour);
  const std::vector<Complex> finer_moments = evolved(finer);
  double worst = 0;
  for (const double x : test_points(domain)) {
    const double exact = x * finer.invert(finer_moments, x);
    const ContourSum sum(x, contour.weights_at(x), moments);
    raise(worst, sum.error(exact) / std::max(input.size(x), std::abs(exact)));
  }
  return worst;
}

}  // namespace

double rightmost_singularity(const InversionDomain& domain) {
  return std::max(1.0, 1 - domain.a_min);
}

double minimum_gap(DistributionKind kind) {
  if (kind == DistributionKind::kPolarized) return 0.3;
  return kind == DistributionKind::kUnpolarized ? 0.4 : 1.0;
}

double lowest_reachable_b(const InversionDomain& domain, const ContourGoal& goal) {
  const double end = 0.85 * goal.max_modulus;  // The last node lies short of the limit.
  const double decay = -std::log(domain.x_max) * end;
  const auto tail = [&](double b) {
    return std::tgamma(b + 1) * std::pow(end, -b) * std::exp(-kSine * decay) / std::max(decay, 1.0);
  };
  double b = domain.b_min;
  while (b < domain.b_max && tail(b) > goal.tolerance) b += 0.125;
  return b;
}

InversionCheck check_inversion(const Contour& contour, const InversionDomain& domain) {
  const std::vector<double> points = test_points(domain);
  std::vector<std::vector<Complex>> weights(points.size());
  std::ranges::transform(points, weights.begin(), [&](double x) { return contour.weights_at(x); });
  const double crossing = contour.nodes.empty() ? 1 : contour.nodes.front().real();
  InversionCheck check;
  for (const double a : {domain.a_min, std::clamp(1.0, domain.a_min, domain.a_max), domain.a_max}) {
    for (const double b :
         {domain.b_min, std::clamp(5.0, domain.b_min, domain.b_max), domain.b_max}) {
      const PowerLaw function{a, b};
      const std::vector<Complex> moments = function.moments(contour);
      for (std::size_t i = 0; i < points.size(); ++i) {
        const ContourSum sum(points[i], weights[i], moments);
        const double size = function.size(points[i]);
        raise(check.error, sum.error(function.at(points[i])) / size);
        raise(check.amplification, sum.magnitude / size * std::pow(points[i], crossing - 1));
      }
    }
  }
  return check;
}

// N(t) = focus + size · (1 - sin α cosh t + i cos α sinh t). A strip around the real t axis maps
// onto the plane cut from the focus to -∞.
Contour contour_with_nodes(const InversionDomain& domain, const ContourGoal& goal, int nodes) {
  const double focus = rightmost_singularity(domain);
  const double size = hyperbola_size(goal);
  const double step = hyperbola_end(domain, goal) / nodes;
  Contour contour;
  for (int k = 0; k < nodes; ++k) {
    const double t = (k + 0.5) * step;
    contour.nodes.push_back(focus +
                            size * Complex(1 - kSine * std::cosh(t), kCosine * std::sinh(t)));
    contour.weights.push_back(step * size / std::numbers::pi *
                              Complex(kCosine * std::cosh(t), kSine * std::sinh(t)));
  }
  return contour;
}

DesignedContour design_contour(const InversionDomain& domain, const ContourGoal& goal) {
  // Where |N| is capped, the error of the cut-off tail is a floor that no step can lower.
  const double aim = goal.tolerance / 100;
  DesignedContour design;
  double previous_error = std::numeric_limits<double>::infinity();
  const int fewest = static_cast<int>(std::ceil(hyperbola_end(domain, goal) / kLongestStep));
  for (int nodes = fewest;; nodes += nodes / 5 + 1) {
    design.contour = contour_with_nodes(domain, goal, nodes);
    design.check = check_inversion(design.contour, domain);
    if (design.check.error <= goal.tolerance) {
      raise(design.check.error,
            evolved_error(design.contour, contour_with_nodes(domain, goal, 3 * nodes / 2), domain));
    }
    const double error = design.check.error;
    const bool at_floor = error <= goal.tolerance && error > previous_error / 2;
    if (!(error > aim) || at_floor || nodes > kMostNodes) return design;
    previous_error = error;
  }
}

}  // namespace mellinfit
