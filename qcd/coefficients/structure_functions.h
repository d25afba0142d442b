#pragma once

#include <vector>

#include "qcd/coefficients/coefficient_function.h"

namespace mellinfit {

/// The coefficients below are those of 2 g₁, 2 F₁ and F_L/x, in MSbar. They multiply α_s/(2π) and
/// e_q², for each quark and each antiquark.
enum class StructureFunction { kG1, kF1, kFL };

struct DisCoefficients {
  CoefficientFunction quark;
  CoefficientFunction gluon;
};

/// At μ_F = Q. They are the m = 2 moments of the SIDIS coefficients below, summed over the parton
/// that fragments, which a test checks.
DisCoefficients dis_coefficients(StructureFunction function);

/// Those of dσ/dz in e⁺e⁻ → h X over 4πα²/Q², transverse plus longitudinal, in the same scheme and
/// normalization. Altarelli, Ellis, Martinelli and Pi, Nucl. Phys. B160 (1979) 301; not read there,
/// but compared with C21Tns and C21Tg of APFEL++ 4.8.
DisCoefficients annihilation_coefficients();

/// T_R (x² + (1-x)²) or T_R (2x - 1): one quark in a gluon, as a term of α_s/(2π).
CoefficientFunction quark_in_gluon_splitting(bool polarized);

/// Σ_k x_k(n) z_k(m), with n conjugate to x and m to z.
struct SeparableTerm {
  CoefficientFunction x;
  CoefficientFunction z;
};
using DoubleMoment = std::vector<SeparableTerm>;

/// The first letter is the parton that fragments, the second the one from the nucleon.
struct SidisCoefficients {
  DoubleMoment qq;
  DoubleMoment gq;
  DoubleMoment qg;
};

/// ln(Q²/μ²) for the two factorization scales.
struct ScaleLogs {
  double nucleon = 0;
  double fragmentation = 0;
};

/// Section 3 of Stratmann and Vogelsang, "Towards a global analysis of polarized parton
/// distributions" (2001), whose double moments have the weight x^(n-1) z^(m-1). The factor 1/m that
/// its C_L,qg lacks is restored.
SidisCoefficients sidis_coefficients(StructureFunction function, ScaleLogs logs = {});

}  // namespace mellinfit
