#pragma once

#include <cstddef>
#include <span>

#include "base/matrix.h"
#include "grids/interpolation.h"

namespace mellinfit {

/// Receives weights w, one for each component, such that σ = Σ w · x1 f(x1) · x2 f(x2).
class FractionSink {
 public:
  virtual ~FractionSink() = default;
  virtual void add(double x1, double x2, std::span<const double> weights) = 0;
};

/// Spreads the weights over the nodes of two axes, many events at a time.
class NodeSums : public FractionSink {
 public:
  NodeSums(const XAxis& first, const XAxis& second, std::size_t components);

  void add(double x1, double x2, std::span<const double> weights) override;
  /// Σ factors[i] · (component `first` + i), as [x1][x2].
  Matrix combine(std::size_t first, std::span<const double> factors);

 private:
  void flush();

  XAxis first_;
  XAxis second_;
  Matrix left_;   ///< [waiting event][x1]
  Matrix right_;  ///< [waiting event][component][x2]
  Matrix sums_;   ///< [x1][component][x2]
  std::size_t waiting_ = 0;
};

}  // namespace mellinfit
