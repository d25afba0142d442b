#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/matrix.h"
#include "grids/generator/process.h"

namespace mellinfit {

/// Equally spaced nodes in ln a or ln b, with local Lagrange interpolation.
class FineAxis {
 public:
  static constexpr std::size_t kStencil = 8;
  static constexpr std::size_t kNodesBelow = kStencil / 2 - 1;
  static constexpr std::size_t kIntervals = 128;
  static constexpr std::size_t kNodes = kIntervals + kStencil - 1;

  struct Stencil {
    std::size_t first = 0;
    std::array<double, kStencil> weights{};
  };

  FineAxis(double low, double high);
  /// The outermost nodes lie beyond `low` and `high`.
  double node(std::size_t i) const;
  Stencil stencil(double value) const;
  /// For any axis whose node i is at the position i - kNodesBelow.
  static Stencil stencil_at(double position, std::size_t intervals);
  /// The largest ratio between a value and a node of its stencil.
  double reach() const;

 private:
  double log_low_;
  double step_;
};

/// Weights on a fine mesh in (a, b), for a run of layers. As the mesh knows neither pT nor η, each
/// event is used for all of a bin's range in both.
class PartonicTable : public PointSink {
 public:
  PartonicTable(PartonicRegion region, std::size_t luminosities, std::size_t first_layer,
                std::size_t layers);

  void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) override;
  /// Adds a multiple of a table with the same mesh, whose layers this one has.
  void add(const PartonicTable& other, double factor);

  /// For a table of one layer that holds values at the nodes, in place of weights: by luminosity,
  /// the interpolated value, and the sum of the values times one layer of a table of weights.
  void interpolate(PartonicPoint point, std::span<SpinPair> values) const;
  std::vector<SpinPair> integrate(const PartonicTable& weights, std::size_t layer) const;

  const FineAxis& a_axis() const { return a_; }
  const FineAxis& b_axis() const { return b_; }
  std::size_t luminosities() const { return luminosities_; }
  std::size_t layers() const { return layers_.size(); }
  /// Rows are a; columns are [b][luminosity][unpolarized, polarized].
  const Matrix& layer(std::size_t index) const { return layers_[index - first_layer_]; }
  Matrix& layer(std::size_t index) { return layers_[index - first_layer_]; }

 private:
  FineAxis a_;
  FineAxis b_;
  std::size_t luminosities_;
  std::size_t first_layer_;
  std::vector<Matrix> layers_;
  std::vector<double> row_;
};

}  // namespace mellinfit
