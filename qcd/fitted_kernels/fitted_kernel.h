#pragma once

#include <array>
#include <vector>

#include "qcd/mellin/harmonic_sums.h"

// The published NNLO kernels hold polylogarithms up to weight four. Here each is a least-squares
// fit by functions whose moments are elementary, good to about 2e-7 of the kernel's local size. The
// fits' coefficients mean nothing one by one: compare moments, as tests/qcd/nnlo_test.cpp does.
namespace mellinfit::qcd {

enum class Shape {
  kLogX,     ///< x^k ln^p x
  kLogRest,  ///< x^k ln^p (1-x)
  kPlus,     ///< [ln^p (1-x) / (1-x)]₊
  kDelta,    ///< δ(1-x)
};

/// nf^nf_power Σ coefficient · shape(k, p)
struct FittedTerms {
  struct Monomial {
    int k = 0;
    double coefficient = 0;
  };
  int nf_power = 0;
  Shape shape = Shape::kLogX;
  int p = 0;
  std::vector<Monomial> monomials;
};
using FittedKernel = std::vector<FittedTerms>;

/// ∫₀¹ x^(n-1) shape(x) dx at one n, for -1 ≤ k ≤ 9 and p ≤ 4 (for kPlus, p ≤ 3).
class ShapeMoments {
 public:
  explicit ShapeMoments(const HarmonicSums& sums);

  Complex operator()(Shape shape, int p, int k = 0) const;
  Complex operator()(const FittedKernel& kernel, double nf) const;

 private:
  static constexpr int kShifts = 11;
  using ByPower = std::array<Complex, 5>;

  std::array<ByPower, kShifts> log_x_;  ///< By k + 1.
  std::array<ByPower, kShifts> log_rest_;
  ByPower below_;  ///< (n-1) ∫ x^(n-2) ln^p (1-x) dx
};

/// Terms of a³ in df/d ln μ² = P ⊗ f, with a = α_s/(4π). Differences of q + q̄ evolve with `plus`,
/// those of q - q̄ with `minus`, and the sum of all q - q̄ with minus + sea. For the sum Σ of all
/// quarks and antiquarks, dΣ = (plus + pure_singlet) Σ + qg g and dg = gq Σ + gg g.
struct FittedSplitting {
  FittedKernel plus;
  FittedKernel minus;
  FittedKernel sea;
  FittedKernel pure_singlet;
  FittedKernel qg;
  FittedKernel gq;
  FittedKernel gg;
};
const FittedSplitting& unpolarized_splitting_fit();
const FittedSplitting& polarized_splitting_fit();
const FittedSplitting& time_like_splitting_fit();

/// Terms of a² at μ = m, the pole mass, with the a of the larger number of flavours.
struct FittedMatching {
  FittedKernel light;        ///< Each light quark and antiquark, from itself.
  FittedKernel heavy_quark;  ///< h + h̄ from Σ.
  FittedKernel heavy_gluon;  ///< h + h̄ from g.
  FittedKernel gq;
  FittedKernel gg;
};
const FittedMatching& unpolarized_matching_fit();
const FittedMatching& polarized_matching_fit();

/// The term of a² at μ = Q is Σ e_q² non_singlet (q + q̄) + (Σ e_q²) (pure_singlet Σ + gluon g),
/// with sums over flavours.
struct FittedCoefficients {
  FittedKernel non_singlet;
  FittedKernel pure_singlet;
  FittedKernel gluon;
};
const FittedCoefficients& g1_fit();            ///< Of 2 g₁.
const FittedCoefficients& f2_fit();            ///< Of F₂/x.
const FittedCoefficients& fl_fit();            ///< Of F_L/x.
const FittedCoefficients& annihilation_fit();  ///< Of dσ/dz in e⁺e⁻, over 4πα²/Q².

}  // namespace mellinfit::qcd
