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

/// At μ_F = Q.
DisCoefficients dis_coefficients(StructureFunction function);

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
/// distributions" (2001), with the factor 1/m that its C_L,qg lacks.
SidisCoefficients sidis_coefficients(StructureFunction function, ScaleLogs logs = {});

}  // namespace mellinfit
