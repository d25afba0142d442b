#include "qcd/evolution/fixed_flavour_evolution.h"

#include <algorithm>
#include <cmath>

#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/evolution/coupling.h"

namespace mellinfit {
namespace {

/// (e^z - 1)/z
Complex relative_exponential(Complex z) {
  if (std::norm(z) > 0.01) return (std::exp(z) - 1.0) / z;
  Complex sum = 1;
  for (int k = 10; k > 1; --k) sum = 1.0 + sum * z / static_cast<double>(k);
  return sum;
}

/// The solution of dE/da = (r0/a + r1) E to first order in r1. It equals L + a U₁ L - a0 L U₁ of
/// hep-ph/0408244, but has none of the poles of U₁, one of which is the polarized first moment.
SingletMatrix truncated_singlet(const SingletMatrix& r0, const SingletMatrix& r1, double a0,
                                double log_ratio) {
  const Complex split = std::sqrt((r0.qq - r0.gg) * (r0.qq - r0.gg) + 4.0 * r0.qg * r0.gq);
  const std::array<Complex, 2> values = {(r0.qq + r0.gg + split) / 2.0,
                                         (r0.qq + r0.gg - split) / 2.0};
  const SingletMatrix first = (1.0 / split) * (r0 - SingletMatrix::diagonal(values[1]));
  const std::array projectors = {first, SingletMatrix::diagonal(1) - first};
  const Complex diagonal_integral = a0 * std::expm1(log_ratio);
  SingletMatrix result;
  for (int i = 0; i < 2; ++i) {
    const Complex mixing_integral =
        a0 * log_ratio * relative_exponential((1.0 + values[1 - i] - values[i]) * log_ratio);
    const SingletMatrix correction =
        r1 * (diagonal_integral * projectors[i] + mixing_integral * projectors[1 - i]);
    result =
        result + std::exp(values[i] * log_ratio) * (projectors[i] + projectors[i] * correction);
  }
  return result;
}

double spectral_bound(const SingletMatrix& m) {
  return std::max(std::abs(m.qq), std::abs(m.gg)) + std::sqrt(std::abs(m.qg * m.gq));
}

}  // namespace

FixedFlavourEvolution::FixedFlavourEvolution(const Theory& theory, DistributionKind kind,
                                             std::span<const HarmonicSums> nodes, Flavours flavours,
                                             double a0)
    : exact_(theory.order != Order::kLO && theory.solution == Solution::kExact),
      beta0_(beta0(flavours.coupling)),
      beta1_(theory.order == Order::kLO ? 0 : beta1(flavours.coupling)),
      a0_(a0),
      last_(nodes.size()) {
  for (const HarmonicSums& sums : nodes) {
    gamma0_.push_back(anomalous_dimension(kind, Order::kLO, sums, flavours.kernels));
    gamma1_.push_back(theory.order == Order::kLO
                          ? FlavourOperator{}
                          : anomalous_dimension(kind, Order::kNLO, sums, flavours.kernels));
  }
}

const std::vector<FlavourOperator>& FixedFlavourEvolution::to(double a) {
  if (a == last_a_) return last_;
  if (exact_) {
    solve_exactly(a);
  } else {
    solve_truncated(a);
  }
  last_a_ = a;
  return last_;
}

void FixedFlavourEvolution::solve_truncated(double a) {
  const double log_ratio = std::log(a / a0_);
  const double b1 = beta1_ / beta0_;
  const auto non_singlet = [&](Complex g0, Complex g1) {
    return std::exp(g0 * (log_ratio / beta0_)) * (1.0 + (a - a0_) / beta0_ * (g1 - b1 * g0));
  };
  for (std::size_t k = 0; k < last_.size(); ++k) {
    const FlavourOperator& g0 = gamma0_[k];
    const FlavourOperator& g1 = gamma1_[k];
    last_[k] = {non_singlet(g0.plus, g1.plus), non_singlet(g0.minus, g1.minus),
                truncated_singlet(1 / beta0_ * g0.singlet,
                                  1 / beta0_ * (g1.singlet - b1 * g0.singlet), a0_, log_ratio)};
  }
}

void FixedFlavourEvolution::solve_exactly(double a) {
  const double log_beta = std::log((beta0_ + beta1_ * a) / (beta0_ + beta1_ * a0_));
  const double weight0 = (std::log(a / a0_) - log_beta) / beta0_;
  const double weight1 = log_beta / beta1_;
  const Patch& patch = patch_for(a);
  for (std::size_t k = 0; k < last_.size(); ++k) {
    last_[k] = {std::exp(weight0 * gamma0_[k].plus + weight1 * gamma1_[k].plus),
                std::exp(weight0 * gamma0_[k].minus + weight1 * gamma1_[k].minus),
                sum(series_[k], a / patch.centre - 1)};
  }
}

// The chain of patches does not depend on the scales asked for, so neither does any result.
const FixedFlavourEvolution::Patch& FixedFlavourEvolution::patch_for(double a) {
  if (patches_.empty()) add_patch(a0_, std::vector(last_.size(), SingletMatrix::diagonal(1)));
  for (std::size_t i = 0;; ++i) {
    const Patch& patch = patches_[i];
    const bool covers = !(std::abs(a / patch.centre - 1) > patch.reach);
    if (!covers && i + 1 < patches_.size()) continue;
    if (i != expanded_ || series_.empty()) expand(i);
    if (covers) return patch;
    const double step = a > a0_ ? patch.reach : -patch.reach;
    std::vector<SingletMatrix> values(series_.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = sum(series_[k], step);
    add_patch(patch.centre * (1 + step), std::move(values));
  }
}

void FixedFlavourEvolution::add_patch(double centre, std::vector<SingletMatrix> values) {
  double reach = 0.1;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double rate = spectral_bound(gamma0_[k].singlet + centre * gamma1_[k].singlet);
    reach = std::min(reach, 0.7 * (beta0_ + beta1_ * centre) / rate);
  }
  patches_.push_back({centre, reach, std::move(values)});
}

// The equation's coefficients are polynomials in a, which gives a recurrence with one term for
// each loop.
void FixedFlavourEvolution::expand(std::size_t patch) {
  const double centre = patches_[patch].centre;
  const double b = beta1_ * centre;
  expanded_ = patch;
  series_.resize(last_.size());
  for (std::size_t k = 0; k < series_.size(); ++k) {
    const SingletMatrix slope = centre * gamma1_[k].singlet;
    const SingletMatrix gamma = gamma0_[k].singlet + slope;
    Series& series = series_[k];
    series[0] = patches_[patch].values[k];
    for (int j = 0; j + 1 < kTaylorTerms; ++j) {
      SingletMatrix next = (gamma - SingletMatrix::diagonal((beta0_ + 2 * b) * j)) * series[j];
      if (j > 0) next = next + (slope - SingletMatrix::diagonal(b * (j - 1))) * series[j - 1];
      series[j + 1] = 1 / ((beta0_ + b) * (j + 1)) * next;
    }
  }
}

SingletMatrix FixedFlavourEvolution::sum(const Series& series, double t) {
  SingletMatrix result;
  for (auto term = series.rbegin(); term != series.rend(); ++term) result = t * result + *term;
  return result;
}

}  // namespace mellinfit
