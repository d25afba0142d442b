#pragma once

#include "grids/generator/process.h"
#include "grids/generator/subtraction/fks.h"

namespace mellinfit {

/// Gauss points in the partonic rapidity and in the collinear momentum fraction.
struct BornQuadrature {
  int rapidities = 256;
  int fractions = 48;
};

/// Everything with two-body kinematics, by quadrature, with pT as the central scale: the Born and,
/// with `corrections`, the loop, the integrated counterterms and the scale logarithms.
void add_born_terms(const PartonicProcess& process, PartonicRegion region, bool corrections,
                    const FksParameters& fks, BornQuadrature quadrature, PointSink& sink);

}  // namespace mellinfit
