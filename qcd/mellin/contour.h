#pragma once

#include <complex>
#include <span>
#include <vector>

namespace mellinfit {

using Complex = std::complex<double>;

struct QuadratureRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

QuadratureRule gauss_legendre(int points, double from, double to);

/// The upper half of a Mellin contour; the lower half is its mirror image. For a real function,
///   f(x) = 1/(2πi) ∫ dn x^(-n) f(n) = Σ_k Re(weights[k] · x^(-nodes[k]) · f(nodes[k])).
struct Contour {
  std::vector<Complex> nodes;
  std::vector<Complex> weights;

  /// weights[k] · x^(-nodes[k])
  std::vector<Complex> weights_at(double x) const;
  double invert(std::span<const Complex> moments, double x) const;
};

/// n = crossing + u exp(3πi/4) for 0 < u < length, with one Gauss-Legendre rule in
/// ln(1 + u/scale).
struct ContourShape {
  double crossing = 1.4;
  double scale = 0.5;
  double length = 120;
  int nodes = 64;
};

Contour make_contour(const ContourShape& shape);

}  // namespace mellinfit
