#include "qcd/evolution/fixed_flavour_evolution.h"

#include <algorithm>
#include <cmath>

#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/evolution/coupling.h"
#include "qcd/evolution/truncated_solution.h"

namespace mellinfit {
namespace {

double spectral_bound(const SingletMatrix& m) {
  return std::max(std::abs(m.qq), std::abs(m.gg)) + std::sqrt(std::abs(m.qg * m.gq));
}

}  // namespace

FixedFlavourEvolution::FixedFlavourEvolution(const Theory& theory, DistributionKind kind,
                                             std::span<const HarmonicSums> nodes, Flavours flavours,
                                             double a0)
    : exact_(theory.order != Order::kLO && theory.solution == Solution::kExact),
      three_loops_(theory.order == Order::kNNLO),
      beta0_(beta0(flavours.coupling)),
      beta1_(theory.order == Order::kLO ? 0 : beta1(flavours.coupling)),
      beta2_(three_loops_ ? beta2(flavours.coupling) : 0),
      a0_(a0),
      last_(nodes.size()) {
  for (const HarmonicSums& sums : nodes) {
    const auto gamma = [&](Order order) {
      return order > theory.order ? FlavourOperator{}
                                  : anomalous_dimension(kind, order, sums, flavours.kernels);
    };
    gamma0_.push_back(gamma(Order::kLO));
    gamma1_.push_back(gamma(Order::kNLO));
    gamma2_.push_back(gamma(Order::kNNLO));
  }
}

const std::vector<FlavourOperator>& FixedFlavourEvolution::to(double a) {
  if (a == last_a_) return last_;
  if (exact_) {
    solve_exactly(a);
  } else {
    solve_truncated(a);
    if (three_loops_) add_second_order(a);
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
    last_[k] = {
        non_singlet(g0.plus, g1.plus), non_singlet(g0.minus, g1.minus),
        qcd::truncated_singlet(1 / beta0_ * g0.singlet, 1 / beta0_ * (g1.singlet - b1 * g0.singlet),
                               a0_, log_ratio)};
  }
}

void FixedFlavourEvolution::add_second_order(double a) {
  const double log_ratio = std::log(a / a0_);
  const auto expanded = [&](const auto& g0, const auto& g1, const auto& g2) {
    const auto r0 = 1 / beta0_ * g0;
    const auto r1 = 1 / beta0_ * (g1 - beta1_ * r0);
    return std::array{r0, r1, 1 / beta0_ * (g2 - beta1_ * r1 - beta2_ * r0)};
  };
  const double rise = (a * a - a0_ * a0_) / 2;
  for (std::size_t k = 0; k < last_.size(); ++k) {
    const FlavourOperator& g0 = gamma0_[k];
    const FlavourOperator& g1 = gamma1_[k];
    const FlavourOperator& g2 = gamma2_[k];
    const Complex leading = std::exp(g0.plus * (log_ratio / beta0_));
    const auto non_singlet = [&](const std::array<Complex, 3>& r) {
      return leading * (rise * r[2] + (a - a0_) * (a - a0_) / 2 * r[1] * r[1]);
    };
    const auto [r0, r1, r2] = expanded(g0.singlet, g1.singlet, g2.singlet);
    FlavourOperator& map = last_[k];
    map.plus += non_singlet(expanded(g0.plus, g1.plus, g2.plus));
    map.minus += non_singlet(expanded(g0.minus, g1.minus, g2.minus));
    map.singlet = map.singlet + qcd::second_order_singlet(r0, r1, r2, a0_, log_ratio);
    map.sea = rise / beta0_ * leading * g2.sea;
  }
}

std::array<double, 3> FixedFlavourEvolution::non_singlet_weights(double a) const {
  const auto beta = [&](double at) { return beta0_ + at * (beta1_ + at * beta2_); };
  const double log_beta = std::log(beta(a) / beta(a0_));
  if (!three_loops_) return {(std::log(a / a0_) - log_beta) / beta0_, log_beta / beta1_, 0};
  // The root is imaginary for fewer than six flavours.
  const Complex root = std::sqrt(Complex(beta1_ * beta1_ - 4 * beta0_ * beta2_));
  const Complex argument =
      root * (a - a0_) / (2 * beta0_ + beta1_ * (a + a0_) + 2 * beta2_ * a * a0_);
  const double first = (2.0 * std::atanh(argument) / root).real();
  const double second = (log_beta - beta1_ * first) / (2 * beta2_);
  return {(std::log(a / a0_) - beta1_ * first - beta2_ * second) / beta0_, first, second};
}

void FixedFlavourEvolution::solve_exactly(double a) {
  const auto [weight0, weight1, weight2] = non_singlet_weights(a);
  const Patch& patch = patch_for(a);
  for (std::size_t k = 0; k < last_.size(); ++k) {
    const FlavourOperator& g0 = gamma0_[k];
    const FlavourOperator& g1 = gamma1_[k];
    const FlavourOperator& g2 = gamma2_[k];
    last_[k] = {std::exp(weight0 * g0.plus + weight1 * g1.plus + weight2 * g2.plus),
                std::exp(weight0 * g0.minus + weight1 * g1.minus + weight2 * g2.minus),
                sum(series_[k], a / patch.centre - 1)};
    if (three_loops_) last_[k].sea = last_[k].minus * (std::exp(weight2 * g2.sea) - 1.0);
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
    const double rate = spectral_bound(gamma0_[k].singlet + centre * gamma1_[k].singlet) +
                        2 * centre * centre * spectral_bound(gamma2_[k].singlet);
    reach = std::min(reach, 0.7 * (beta0_ + beta1_ * centre) / rate);
  }
  patches_.push_back({centre, reach, std::move(values)});
}

// The equation's coefficients are polynomials in a, which gives a recurrence with one term for
// each loop.
void FixedFlavourEvolution::expand(std::size_t patch) {
  const double centre = patches_[patch].centre;
  const double b = beta1_ * centre;
  const double d = beta2_ * centre * centre;
  expanded_ = patch;
  series_.resize(last_.size());
  for (std::size_t k = 0; k < series_.size(); ++k) {
    const SingletMatrix two_loops = centre * gamma1_[k].singlet;
    const SingletMatrix curve = centre * centre * gamma2_[k].singlet;
    const SingletMatrix slope = two_loops + 2.0 * curve;
    const SingletMatrix gamma = gamma0_[k].singlet + two_loops + curve;
    Series& series = series_[k];
    series[0] = patches_[patch].values[k];
    for (int j = 0; j + 1 < kTaylorTerms; ++j) {
      SingletMatrix next =
          (gamma - SingletMatrix::diagonal((beta0_ + 2 * b + 3 * d) * j)) * series[j];
      if (j > 0)
        next = next + (slope - SingletMatrix::diagonal((b + 3 * d) * (j - 1))) * series[j - 1];
      if (j > 1 && three_loops_)
        next = next + (curve - SingletMatrix::diagonal(d * (j - 2))) * series[j - 2];
      series[j + 1] = 1 / ((beta0_ + b + d) * (j + 1)) * next;
    }
  }
}

SingletMatrix FixedFlavourEvolution::sum(const Series& series, double t) {
  SingletMatrix result;
  for (auto term = series.rbegin(); term != series.rend(); ++term) result = t * result + *term;
  return result;
}

}  // namespace mellinfit
