#pragma once

#include <cmath>
#include <cstddef>

#include "qcd/mellin/contour.h"

namespace mellinfit {

/// A node of an integral over a splitting's momentum fraction z, with its weight dz.
struct CollinearNode {
  double z;
  double log_z;
  double xi;  ///< 1 - z, without cancellation.
  double dz;
};

/// Node k of `rule`, which is on (0, 1), mapped to `z_min` < z < 1. ln z ∝ r³ flattens ln(1 - z).
inline CollinearNode collinear_node(const QuadratureRule& rule, std::size_t k, double z_min) {
  const double r = rule.nodes[k];
  const double log_z = std::log(z_min) * r * r * r;
  const double z = std::exp(log_z);
  return {z, log_z, -std::expm1(log_z), rule.weights[k] * -3 * z * log_z / r};
}

}  // namespace mellinfit
