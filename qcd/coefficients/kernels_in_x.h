#pragma once

#include <array>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "qcd/coefficients/coefficient_moments.h"

namespace mellinfit {

/// Kernels in x space, by inversion of their moments, for functions that exist only as tables.
/// With F(x) = x f(x), s = ln(1/y) and c(s) = y C(y),
///   x (C ⊗ f)(x) = F(x) G(S) + ∫₀^S ds c(s) [F(x e^s) - F(x)],   S = ln(1/x).
/// G has the moments C(n)/(n-1), so it includes the terms in δ(1-y) and in plus distributions.
class KernelsInX {
 public:
  /// Interpolates a table, which is even in ln s, at one s up to 30.
  class Stencil {
   public:
    explicit Stencil(double s);
    double operator()(std::span<const double> table) const;

   private:
    int first_ = 0;
    std::array<double, 8> weights_{};
  };

  struct Tables {
    std::vector<double> density;   ///< s c(s)
    std::vector<double> integral;  ///< G(s)
  };

  KernelsInX();

  /// Of the function's kernel terms alone.
  Tables of(const CoefficientFunction& function);

 private:
  Tables invert(const CoefficientFunction::Term& term);

  CoefficientMoments moments_;
  std::map<std::pair<Kernel, Kernel>, Tables> tables_;
};

}  // namespace mellinfit
