#include "grids/generator/boson/collinear_operators.h"

#include <cmath>

#include "grids/generator/subtraction/collinear_nodes.h"
#include "grids/generator/subtraction/fks.h"
#include "qcd/bosons/emission.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {

// The remnant is (1-z) P(z) [ln(ŝ/μF²)/(1-z)₊ + 2 (ln(1-z)/(1-z))₊] - P'(z), with ŝ = Q²/z: that of
// photons for ξc = 1 and δI = 2.
CollinearOperators collinear_operators(const XAxis& axis, PartonType parent, bool polarized) {
  static const QuadratureRule rule = gauss_legendre(96, 0, 1);
  const auto spin = polarized ? &SpinPair::polarized : &SpinPair::unpolarized;
  const std::size_t size = axis.nodes().size();
  CollinearOperators operators{Matrix(size, size), Matrix(size, size)};
  for (std::size_t i = 0; i < size; ++i) {
    const double x = axis.nodes()[i];
    double endpoint = std::log1p(-x);
    double log_endpoint = endpoint * endpoint / 2;
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const auto [z, log_z, xi, dz] = collinear_node(rule, k, x);
      const auto [damped, epsilon] = splitting(PartonType::kQuark, parent, z);
      const double kernel = dz * damped.*spin / xi;
      const std::vector<double> shares = axis.basis(x / z);
      blas::add_multiple(operators.kernel.row(i), kernel, shares);
      blas::add_multiple(operators.finite.row(i),
                         kernel * (2 * std::log(xi) - log_z) - dz * epsilon.*spin, shares);
      endpoint -= dz / xi;
      log_endpoint -= dz * std::log(xi) / xi;
    }
    if (parent == PartonType::kGluon) continue;
    const double residue = splitting(parent, parent, 1).damped.*spin;
    operators.kernel(i, i) += residue * endpoint + collinear_constant(parent, 0);
    operators.finite(i, i) += 2 * residue * log_endpoint + boson::kSoftAndVirtual / 2;
  }
  return operators;
}

}  // namespace mellinfit
