#pragma once

#include <vector>

#include "mellinfit/grid.h"

namespace mellinfit {

/// One polynomial in the logarithm, through Chebyshev points that include both ends.
class LogChebyshev {
 public:
  /// With one node, `low` and `high` must be equal.
  LogChebyshev(double low, double high, int nodes);

  const std::vector<double>& nodes() const { return nodes_; }
  /// f(value) ≈ Σ basis[i] · f(nodes[i])
  std::vector<double> basis(double value) const;

 private:
  std::vector<double> nodes_;
  std::vector<double> logs_;
};

/// Interpolates x f(x) from `x_min` up. A density vanishes from x = 1 on, so no node is there.
class XAxis {
 public:
  explicit XAxis(double x_min);

  const std::vector<double>& nodes() const { return nodes_; }
  /// Zero outside the axis.
  std::vector<double> basis(double x) const;

 private:
  LogChebyshev polynomial_;
  std::vector<double> nodes_;
};

void drop_empty_terms(Subgrid& subgrid);

}  // namespace mellinfit
