#pragma once

#include <array>

#include "grids/generator/boson/boson_flavours.h"
#include "grids/generator/boson/node_sums.h"

namespace mellinfit {

/// The weights of one bin, for each of the three spin variants.
class BosonTerms {
 public:
  BosonTerms(const LeptonCuts& cuts, double scale);

  /// With `corrections`, also the loop, the collinear remnants and the logarithm of μF.
  void add_born(const BosonFlavours& flavours, bool corrections, double factor);
  /// `sums` are those of an EmissionIntegral.
  void add_emission(const BosonFlavours& flavours, int emitter, NodeSums& sums, double factor);

  const Subgrid& subgrid(std::size_t variant) const { return by_variant_.at(variant); }

 private:
  /// The rows of `weights` are those of the beam `emitter`.
  void add(std::size_t variant, std::size_t order, std::size_t luminosity, int emitter,
           double factor, const Matrix& weights);
  void add_remnants(const BosonFlavours& flavours, int emitter, NodeSums& born, double factor);

  LeptonCuts cuts_;
  double scale_;
  std::array<XAxis, 2> axes_;
  std::array<Subgrid, 3> by_variant_;
};

}  // namespace mellinfit
