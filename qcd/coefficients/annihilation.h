#pragma once

#include "qcd/theory.h"

// e⁺e⁻ → γ*, Z → hadrons with massless quarks, at s = Q².
namespace mellinfit {

/// What takes the place of e_q² when the Z is exchanged too.
double electroweak_charge(int quark, double q2);

/// 4πα²/Q² in pb, with the running α: the Born cross section of one flavour with e_q² = 1.
double annihilation_unit(double q2);

/// The total cross section over its Born value, for α_s at μ_R and `log` = ln(μ_R²/Q²).
double total_annihilation_factor(Order order, double alphas, int nf, double log);

}  // namespace mellinfit
