#pragma once

#include <vector>

#include "base/matrix.h"
#include "grids/generator/jets/observable.h"
#include "grids/generator/jets/slices.h"
#include "grids/generator/model_densities.h"
#include "grids/generator/partonic_table.h"

namespace mellinfit {

/// The mesh on which marks are collected, and the way from there to the densities.
///
/// Its axes are a mark's rapidity and its depth, ln(top scale / scale), with one step for both.
/// The boosts have that step too, so ln x1 and ln x2 fall on one lattice. A sheet is a matrix whose
/// rows are the rapidities, and whose columns are [depth][luminosity][unpolarized, polarized].
class BoostMesh {
 public:
  /// `bins` ascend. `observable` and `flavours` must outlive this.
  BoostMesh(const JetObservable& observable, const ProcessFlavours& flavours, double sqrt_s,
            const std::vector<Range>& bins);

  /// How many steps deep one mesh for these bins would be.
  static double depth_for(const JetObservable& observable, double sqrt_s, Range lowest,
                          Range highest);

  const JetObservable& observable() const { return observable_; }
  const ProcessFlavours& flavours() const { return flavours_; }
  const Slices& slices() const { return slices_; }
  double step() const { return step_; }
  /// The least Q/√S of the bins.
  double lowest() const { return lowest_; }
  std::size_t components() const { return 2 * flavours_.luminosities.size(); }

  Matrix empty_sheet() const;
  FineAxis::Stencil depth_stencil(double scale) const;
  FineAxis::Stencil rapidity_stencil(double rapidity) const;

  /// Turns Σ weight · x1 f(x1) · x2 f(x2) into a slice's part of its bin, in pb or pb/GeV.
  double unit(std::size_t slice) const;
  /// A slice's cross section for a unit weight at each node.
  Matrix response(std::size_t slice, const ModelDensities& densities) const;

  /// The same sheet with boosts in place of the rapidities.
  Matrix boosted(const Matrix& sheet) const { return multiply(kernel_, sheet); }
  /// The unpolarized and the polarized subgrid of a slice, from a boosted sheet for each order.
  std::array<Subgrid, 2> project(std::size_t slice, const std::vector<Matrix>& boosted) const;

 private:
  /// The x of a slice's lattice, up to half a stencil beyond 1.
  std::vector<double> lattice(std::size_t slice) const;
  /// Calls visit(boost row, depth column, index of x1, index of x2) for the nodes on that lattice.
  template <typename Visit>
  void for_each_node(std::size_t lattice_size, Visit visit) const;

  const JetObservable& observable_;
  const ProcessFlavours& flavours_;
  double sqrt_s_;
  Slices slices_;
  double lowest_;
  double step_;
  int depth_;      ///< In steps, as are the next two.
  int rapidity_;   ///< The mesh runs from minus to plus this.
  int boost_;      ///< Likewise.
  Matrix kernel_;  ///< [boost][rapidity]: the quadrature over the observable's windows.
};

}  // namespace mellinfit
