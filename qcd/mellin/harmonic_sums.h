#pragma once

#include <complex>

namespace mellinfit {

using Complex = std::complex<double>;

/// The alternating sums S₋₂, S₋₃ and S₋₂,₁, continued from even or from odd integers.
struct AlternatingSums {
  Complex s2;
  Complex s3;
  Complex s21;
};

/// Harmonic sums at a complex n, good to about 1e-14 everywhere off the negative real axis. They
/// are polygamma functions: S₁ = ψ(n+1) + γ, S₂ = ζ₂ - ψ'(n+1), S₃ = ζ₃ + ψ''(n+1)/2, and so on.
struct HarmonicSums {
  Complex n;
  Complex s1;
  Complex s2;
  Complex s3;
  Complex s4;
  AlternatingSums even;
  AlternatingSums odd;
};

HarmonicSums harmonic_sums(Complex n);

}  // namespace mellinfit
