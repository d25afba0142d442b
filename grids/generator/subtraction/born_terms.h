#pragma once

#include "grids/generator/process.h"
#include "grids/generator/subtraction/fks.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {

/// Gauss points in the partonic rapidity and in the collinear momentum fraction.
struct BornQuadrature {
  int rapidities = 256;
  int fractions = 48;
};

/// Everything with two-body kinematics, by quadrature: the Born and, with `corrections`, the loop,
/// the integrated counterterms and the scale logarithms. This is for a sink that sees only the
/// tagged particle, within `region`.
void add_born_terms(const PartonicProcess& process, PartonicRegion region, bool corrections,
                    const FksParameters& fks, BornQuadrature quadrature, PointSink& sink);

/// Where a sink of whole events needs them.
struct BornPoints {
  QuadratureRule rapidities;  ///< Of the tagged particle, in the Born's frame.
  double z_min = 0;           ///< The least momentum fraction that a beam can keep.
  int fractions = 48;
};
void add_born_terms(const PartonicProcess& process, const BornPoints& points, bool corrections,
                    const FksParameters& fks, EventSink& sink);

}  // namespace mellinfit
