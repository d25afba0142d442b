#pragma once

#include "qcd/coefficients/structure_functions.h"

// γ* g → h h̄ at O(α_s) with the quark's mass, for `mass_ratio` = m²/Q². The normalization is that
// of dis_coefficients().gluon: α_s/(2π) e_h², for the quark and again for the antiquark.
namespace mellinfit {

/// The largest z = Q²/(2 p·q) at which the gluon makes a pair.
inline double pair_threshold(double mass_ratio) { return 1 / (1 + 4 * mass_ratio); }

/// As a function of z / pair_threshold, so its convolution is to be taken at x / pair_threshold.
CoefficientFunction massive_gluon_coefficient(StructureFunction function, double mass_ratio);

/// Its limit for Q² ≫ m², as a function of z.
CoefficientFunction asymptotic_gluon_coefficient(StructureFunction function, double mass_ratio);

}  // namespace mellinfit
