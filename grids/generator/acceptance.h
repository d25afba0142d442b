#pragma once

#include <vector>

#include "grids/generator/model_densities.h"
#include "grids/generator/partonic_table.h"
#include "grids/generator/range.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {

inline constexpr double kPicobarnGeV2 = 0.389379e9;  // (ħc)²

/// The largest pT that a massless particle can have in this range of η.
double max_pt(double sqrt_s, Range eta);

/// The hadronic side of one bin and one order of the beams: it integrates over pT and η.
class Acceptance {
 public:
  /// One node in pT, which becomes a scale node of the grid.
  struct Slice {
    double pt = 0;
    double reduced_pt = 0;  ///< pT / √S
    Range eta;              ///< What the kinematics leave of the range.
    double weight = 0;      ///< Turns the weights of a PointSink into pb per unit of η.
  };

  /// The nodes of `pt` must be below max_pt. `factor` multiplies the cross section.
  Acceptance(double sqrt_s, Range eta, const QuadratureRule& pt, double factor);

  const std::vector<Slice>& slices() const { return slices_; }
  PartonicRegion region() const { return region_; }

  /// By luminosity, the cross section of a unit weight at one point, with no interpolation.
  std::vector<SpinPair> response(PartonicPoint point, const std::vector<Luminosity>& luminosities,
                                 const ModelDensities& densities) const;
  /// The same at every node of the mesh.
  PartonicTable response(const std::vector<Luminosity>& luminosities,
                         const ModelDensities& densities) const;

  /// Appends a subgrid for each slice. The orders are the table's layers.
  void project(const PartonicTable& table, BinWeights& unpolarized, BinWeights& polarized) const;

 private:
  std::vector<Slice> slices_;
  PartonicRegion region_{1, 1};
};

}  // namespace mellinfit
