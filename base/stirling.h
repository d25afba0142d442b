#pragma once

#include <array>
#include <complex>

namespace mellinfit {

/// ln Γ(z) - (z - 1/2) ln z + z - ln √(2π) for large z, from 1/z; DLMF 5.11.1.
template <typename Real>
std::complex<Real> stirling_series(std::complex<Real> inverse) {
  constexpr std::array<Real, 8> kCoefficients = {
      Real{-3617} / 122400, Real{1} / 156,  Real{-691} / 360360, Real{1} / 1188,
      Real{-1} / 1680,      Real{1} / 1260, Real{-1} / 360,      Real{1} / 12};
  const std::complex<Real> square = inverse * inverse;
  std::complex<Real> sum = 0;
  for (const Real coefficient : kCoefficients) sum = sum * square + coefficient;
  return sum * inverse;
}

}  // namespace mellinfit
