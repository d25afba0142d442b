#pragma once

#include <array>
#include <cstddef>

#include "qcd/mellin/harmonic_sums.h"

namespace mellinfit {

/// A one-loop coefficient function, as a combination of 16 functions whose Mellin moments and
/// x-space forms are both known. One definition so serves formulas and tabulated sets.
class CoefficientFunction {
 public:
  static constexpr std::size_t kSize = 16;
  template <typename T>
  using Basis = std::array<T, kSize>;

  /// Named by their moments, for -1 ≤ k ≤ 2.
  static CoefficientFunction one();
  static CoefficientFunction s1();
  static CoefficientFunction s2();
  static CoefficientFunction s1_squared();
  static CoefficientFunction pole(int k);         ///< 1/(n+k)
  static CoefficientFunction double_pole(int k);  ///< 1/(n+k)²
  static CoefficientFunction s1_pole(int k);      ///< S₁(n)/(n+k)

  static Basis<Complex> basis_moments(const HarmonicSums& sums);

  /// In x space, with F(x) = x f(x), each basis function C gives
  ///   x (C ⊗ f)(x) = local(x) F(x) + ∫ₓ¹ dy [shifted(y) F(x/y) + unshifted(y) F(x)].
  struct Integrand {
    Basis<double> shifted{};
    Basis<double> unshifted{};
  };
  static Integrand basis_integrand(double log_y);
  static Basis<double> basis_local(double x);

  /// Combines the basis functions' moments, or their convolutions with something.
  template <typename T>
  T operator()(const Basis<T>& basis) const {
    T sum{};
    for (std::size_t i = 0; i < kSize; ++i) {
      if (weights_[i] != 0) sum += weights_[i] * basis[i];
    }
    return sum;
  }

  bool operator==(const CoefficientFunction&) const = default;
  CoefficientFunction& operator+=(const CoefficientFunction& other);
  friend CoefficientFunction operator*(double factor, CoefficientFunction function);

 private:
  static CoefficientFunction element(int index);

  Basis<double> weights_{};
};

inline CoefficientFunction operator+(CoefficientFunction a, const CoefficientFunction& b) {
  return a += b;
}

inline CoefficientFunction operator-(CoefficientFunction a, const CoefficientFunction& b) {
  return a += -1 * b;
}

}  // namespace mellinfit
