#pragma once

#include "base/matrix.h"
#include "grids/generator/process.h"
#include "grids/interpolation.h"

namespace mellinfit {

/// What NLO makes of the density that enters a boson's Born, in αs/2π, as matrices that take x f of
/// a parent at the nodes to x q at the nodes: `finite` + `kernel` · ln(Q²/μF²).
struct CollinearOperators {
  Matrix kernel;
  /// The remnant of SubtractedEmission's counter-events, and half of the soft and virtual term.
  Matrix finite;
};

CollinearOperators collinear_operators(const XAxis& axis, PartonType parent, bool polarized);

}  // namespace mellinfit
