#pragma once

#include "grids/generator/jets/boost_mesh.h"

namespace mellinfit {

/// Convolves each event with the densities at its own x1 and x2: of the mesh it uses only the
/// slices. The scales are the central ones, and αs is kModelAlphaS.
class DirectJetSum : public EventSink {
 public:
  DirectJetSum(const BoostMesh& mesh, double sqrt_s, const ModelDensities& densities);

  void add_event(const Invariants& s, std::size_t layer,
                 std::span<const SpinPair> weights) override;

  /// Of all slices together, by channel.
  std::vector<SpinPair> cross_sections() const;

 private:
  /// Adds the integral over boosts, for x1 x2 = `mean_x`².
  void add_boosts(Range boosts, double mean_x, double factor, std::span<const SpinPair> weights);

  const BoostMesh& mesh_;
  double sqrt_s_;
  const ModelDensities& densities_;
  std::vector<SpinPair> sums_;
};

}  // namespace mellinfit
