#pragma once

#include "qcd/coefficients/structure_functions.h"

// Terms of (α_s/(2π))² with all scales equal to Q, normalized as those of structure_functions.h.
namespace mellinfit {

/// Each quark and each antiquark q adds e_q² (quark ⊗ q + singlet ⊗ Σ + gluon ⊗ g), where Σ is the
/// sum of all active quarks and antiquarks.
struct TwoLoopCoefficients {
  CoefficientFunction quark;
  CoefficientFunction singlet;
  CoefficientFunction gluon;
};

TwoLoopCoefficients two_loop_dis_coefficients(StructureFunction function, int nf);
TwoLoopCoefficients two_loop_annihilation_coefficients(int nf);

/// The terms of C_qq that dominate as x and z approach 1, which g₁ and F₁ share. They are an
/// approximation to NNLO SIDIS.
DoubleMoment sidis_threshold_terms(int nf);

}  // namespace mellinfit
