#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "qcd/coefficients/kernel.h"

namespace mellinfit {

/// A coefficient function, of which one definition serves formulas and tabulated sets. At one loop
/// it is a combination of 16 functions whose Mellin moments and x-space forms are both known. The
/// rest are kernels, which are known by their moments.
class CoefficientFunction {
 public:
  static constexpr std::size_t kSize = 16;
  template <typename T>
  using Basis = std::array<T, kSize>;

  /// weight · first ⊗ second, or weight · first if the second is empty.
  struct Term {
    double weight = 1;
    Kernel first;
    Kernel second;
    bool operator==(const Term&) const = default;
  };

  CoefficientFunction() = default;
  explicit CoefficientFunction(const Kernel& kernel) : terms_{{1, kernel, {}}} {}

  /// Named by their moments, for -1 ≤ k ≤ 2.
  static CoefficientFunction one();
  static CoefficientFunction s1();
  static CoefficientFunction s2();
  static CoefficientFunction s1_squared();
  static CoefficientFunction pole(int k);         ///< 1/(n+k)
  static CoefficientFunction double_pole(int k);  ///< 1/(n+k)²
  static CoefficientFunction s1_pole(int k);      ///< S₁(n)/(n+k)
  static CoefficientFunction log_rest(int k);     ///< -S₁(n+k)/(n+k), from x^k ln(1-x)

  static Basis<Complex> basis_moments(const HarmonicSums& sums);

  /// In x space, with F(x) = x f(x), each basis function C gives
  ///   x (C ⊗ f)(x) = local(x) F(x) + ∫ₓ¹ dy [shifted(y) F(x/y) + unshifted(y) F(x)].
  struct Integrand {
    Basis<double> shifted{};
    Basis<double> unshifted{};
  };
  static Integrand basis_integrand(double log_y);
  static Basis<double> basis_local(double x);

  /// Combines the basis functions' moments, or their convolutions with something. The kernel terms
  /// are left to the caller.
  template <typename T>
  T operator()(const Basis<T>& basis) const {
    T sum{};
    for (std::size_t i = 0; i < kSize; ++i) {
      if (weights_[i] != 0) sum += weights_[i] * basis[i];
    }
    return sum;
  }

  const std::vector<Term>& terms() const { return terms_; }
  /// This function must not hold a convolution of two kernels already.
  CoefficientFunction convolved_with(const Kernel& kernel) const;

  bool operator==(const CoefficientFunction&) const = default;
  CoefficientFunction& operator+=(const CoefficientFunction& other);
  friend CoefficientFunction operator*(double factor, CoefficientFunction function);

 private:
  static CoefficientFunction element(int index);

  Basis<double> weights_{};
  std::vector<Term> terms_;
};

inline CoefficientFunction operator+(CoefficientFunction a, const CoefficientFunction& b) {
  a += b;
  return a;
}

inline CoefficientFunction operator-(CoefficientFunction a, const CoefficientFunction& b) {
  a += -1 * b;
  return a;
}

}  // namespace mellinfit
