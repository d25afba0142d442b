#include "qcd/coefficients/coefficient_function.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "qcd/constants.h"

namespace mellinfit {
namespace {

// Places in the basis. The last three are those of k = 0 in runs from k = -1 to 2.
constexpr int kOne = 0;
constexpr int kS1 = 1;
constexpr int kS2 = 2;
constexpr int kS11 = 3;          // (S₁² + S₂)/2
constexpr int kPole = 5;         // 1/(n+k)
constexpr int kDoublePole = 9;   // 1/(n+k)²
constexpr int kShiftedSum = 13;  // S₁(n+k)/(n+k)

Complex basis_moment(const HarmonicSums& sums, int index, double /*parameter*/) {
  return CoefficientFunction::basis_moments(sums).at(index);
}

}  // namespace

CoefficientFunction CoefficientFunction::element(int index) {
  CoefficientFunction function;
  function.weights_.at(index) = 1;
  return function;
}

CoefficientFunction CoefficientFunction::one() { return element(kOne); }
CoefficientFunction CoefficientFunction::s1() { return element(kS1); }
CoefficientFunction CoefficientFunction::s2() { return element(kS2); }
CoefficientFunction CoefficientFunction::s1_squared() { return 2 * element(kS11) - s2(); }
CoefficientFunction CoefficientFunction::pole(int k) { return element(kPole + k); }
CoefficientFunction CoefficientFunction::double_pole(int k) { return element(kDoublePole + k); }
CoefficientFunction CoefficientFunction::log_rest(int k) { return -1 * element(kShiftedSum + k); }

CoefficientFunction CoefficientFunction::s1_pole(int k) {
  CoefficientFunction shifted = element(kShiftedSum + k);
  if (k == -1) return shifted + pole(-1) - pole(0);
  if (k == 1) return shifted - double_pole(1);
  if (k == 2) return shifted - double_pole(2) - pole(1) + pole(2);
  return shifted;
}

CoefficientFunction::Basis<Complex> CoefficientFunction::basis_moments(const HarmonicSums& sums) {
  Basis<Complex> moments;
  moments[kOne] = 1;
  moments[kS1] = sums.s1;
  moments[kS2] = sums.s2;
  moments[kS11] = (sums.s1 * sums.s1 + sums.s2) / 2.0;
  Complex shifted_s1 = sums.s1 - 1.0 / sums.n;
  for (int k = -1; k <= 2; ++k) {
    const Complex inverse = 1.0 / (sums.n + static_cast<double>(k));
    if (k >= 0) shifted_s1 += inverse;
    moments[kPole + k] = inverse;
    moments[kDoublePole + k] = inverse * inverse;
    moments[kShiftedSum + k] = shifted_s1 * inverse;
  }
  return moments;
}

// From S₁ = ∫ (1 - yⁿ)/(1-y), S₁,₁ = -∫ (1 - yⁿ) ln(1-y)/(1-y), S₂ = ζ₂ + ∫ yⁿ ln y/(1-y) and
// S₁(n)/n = -∫ y^(n-1) ln(1-y).
CoefficientFunction::Integrand CoefficientFunction::basis_integrand(double log_y) {
  const double y = std::exp(log_y);
  const double rest = -std::expm1(log_y);
  const double log_rest = std::log(rest);
  Integrand integrand;
  integrand.unshifted[kS1] = 1 / rest;
  integrand.shifted[kS1] = -y / rest;
  integrand.unshifted[kS11] = -log_rest / rest;
  integrand.shifted[kS11] = y * log_rest / rest;
  integrand.shifted[kS2] = y * log_y / rest;
  double power = 1 / y;
  for (int k = -1; k <= 2; ++k) {
    integrand.shifted[kPole + k] = power;
    integrand.shifted[kDoublePole + k] = -power * log_y;
    integrand.shifted[kShiftedSum + k] = -power * log_rest;
    power *= y;
  }
  return integrand;
}

CoefficientFunction::Basis<double> CoefficientFunction::basis_local(double x) {
  const double log_rest = std::log1p(-x);
  Basis<double> local{};
  local[kOne] = 1;
  local[kS1] = -log_rest;
  local[kS11] = log_rest * log_rest / 2;
  local[kS2] = qcd::kZeta2;
  return local;
}

CoefficientFunction CoefficientFunction::convolved_with(const Kernel& kernel) const {
  CoefficientFunction product;
  if (weights_[kOne] != 0) product.terms_.push_back({weights_[kOne], kernel, {}});
  for (int i = kOne + 1; i < std::ssize(weights_); ++i) {
    if (weights_[i] == 0) continue;
    product.terms_.push_back({weights_[i], {at_each_node<basis_moment>, i}, kernel});
  }
  for (const Term& term : terms_) {
    if (term.second != Kernel{}) throw std::logic_error("a convolution of three kernels");
    product.terms_.push_back({term.weight, term.first, kernel});
  }
  return product;
}

CoefficientFunction& CoefficientFunction::operator+=(const CoefficientFunction& other) {
  for (std::size_t i = 0; i < kSize; ++i) weights_[i] += other.weights_[i];
  for (const Term& term : other.terms_) {
    const auto same = std::ranges::find_if(terms_, [&](const Term& own) {
      return own.first == term.first && own.second == term.second;
    });
    if (same == terms_.end()) {
      terms_.push_back(term);
    } else {
      same->weight += term.weight;
    }
  }
  return *this;
}

CoefficientFunction operator*(double factor, CoefficientFunction function) {
  for (double& weight : function.weights_) weight *= factor;
  for (CoefficientFunction::Term& term : function.terms_) term.weight *= factor;
  return function;
}

}  // namespace mellinfit
