#include "qcd/mellin/harmonic_sums.h"

#include <array>
#include <cmath>
#include <numbers>

#include "qcd/constants.h"

namespace mellinfit {
namespace {

using qcd::kZeta2;
using qcd::kZeta3;

/// At this distance from the poles, both the asymptotic series and Euler's transform converge to
/// double precision.
constexpr double kSmoothDistance = 20;
constexpr int kEulerTerms = 24;

/// Σ (-1)^k f(k) ≈ Σ weights[k] f(k): Euler's transform, DLMF 3.9(ii), with its differences
/// written out.
constexpr std::array<double, kEulerTerms> kEulerWeights = [] {
  std::array<double, kEulerTerms> weights{};
  double binomial = 1.0 / (1 << kEulerTerms);
  double remaining = 1;
  for (int k = 0; k < kEulerTerms; ++k) {
    remaining -= binomial;
    weights[k] = k % 2 == 0 ? remaining : -remaining;
    binomial *= static_cast<double>(kEulerTerms - k) / (k + 1);
  }
  return weights;
}();

/// The parts of the alternating sums beyond n, as Σ_{k≥1} (-1)^(k-1) term(n + k).
AlternatingSums alternating_tails(Complex n, Complex s1) {
  AlternatingSums tails;
  for (const double weight : kEulerWeights) {
    n += 1;
    const Complex inverse = 1.0 / n;
    const Complex term = weight * inverse * inverse;
    s1 += inverse;
    tails.s2 += term;
    tails.s3 += term * inverse;
    tails.s21 += term * s1;
  }
  return tails;
}

/// DLMF 5.11.2 and 5.15.8.
HarmonicSums asymptotic_sums(Complex n) {
  constexpr std::array kBernoulli = {1.0 / 6,   -1.0 / 30, 1.0 / 42,
                                     -1.0 / 30, 5.0 / 66,  -691.0 / 2730};
  const Complex inverse = 1.0 / n;
  const Complex square = inverse * inverse;
  HarmonicSums sums{.n = n,
                    .s1 = std::log(n) + std::numbers::egamma + inverse / 2.0,
                    .s2 = kZeta2 - inverse + square / 2.0,
                    .s3 = kZeta3 - square / 2.0 + square * inverse / 2.0,
                    .s4 = qcd::kZeta4 - square * inverse / 3.0 + square * square / 2.0};
  Complex power = 1;
  double order = 0;
  for (const double bernoulli : kBernoulli) {
    power *= square;
    order += 2;
    sums.s1 -= bernoulli / order * power;
    sums.s2 -= bernoulli * power * inverse;
    sums.s3 -= bernoulli * (order + 1) / 2 * power * square;
    sums.s4 -= bernoulli * (order + 1) * (order + 2) / 6 * power * square * inverse;
  }
  return sums;
}

AlternatingSums with_sign(const AlternatingSums& tails, double sign) {
  return {-kZeta2 / 2 + sign * tails.s2, -0.75 * kZeta3 + sign * tails.s3,
          -0.625 * kZeta3 + sign * tails.s21};
}

}  // namespace

HarmonicSums harmonic_sums(Complex n) {
  const bool near_poles = std::abs(n.imag()) < kSmoothDistance && n.real() < kSmoothDistance;
  const int shift = near_poles ? static_cast<int>(std::ceil(kSmoothDistance - n.real())) : 0;
  HarmonicSums sums = asymptotic_sums(n + static_cast<double>(shift));
  AlternatingSums tails = alternating_tails(sums.n, sums.s1);
  for (int k = shift; k > 0; --k) {
    const Complex inverse = 1.0 / (n + static_cast<double>(k));
    const Complex square = inverse * inverse;
    tails = {square - tails.s2, square * inverse - tails.s3, square * sums.s1 - tails.s21};
    sums.s1 -= inverse;
    sums.s2 -= square;
    sums.s3 -= square * inverse;
    sums.s4 -= square * square;
  }
  sums.n = n;
  sums.even = with_sign(tails, 1);
  sums.odd = with_sign(tails, -1);
  return sums;
}

}  // namespace mellinfit
