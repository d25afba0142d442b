#pragma once

#include <array>

#include "grids/generator/process.h"

// The subtraction of Frixione, Kunszt and Signer, as in Frixione, Nason and Oleari,
// arXiv:0709.2092.

namespace mellinfit {

/// How far the counterterms reach. No cross section depends on them.
struct FksParameters {
  double xi_cut = 1;         ///< In (0, 1].
  double delta_initial = 1;  ///< In (0, 2].
  double delta_final = 2;    ///< In (0, 2].
};

/// The one-loop kernel in 4 - 2ε dimensions is P + ε P', in units of αs/2π, for z < 1. The
/// polarized P' is that of the MS-bar scheme in which a quark keeps its helicity.
struct Splitting {
  SpinPair damped;   ///< (1 - z) P(z)
  SpinPair epsilon;  ///< P'(z)
};
Splitting splitting(PartonType daughter, PartonType parent, double z);

/// γ, the coefficient of δ(1 - z) in a parton's own kernel. The gluon's is β0.
double collinear_constant(PartonType parton, int flavours);

/// γ + 2 C ln ξc: the same once 1/(1 - z) is subtracted only for 1 - z < ξc.
double endpoint_constant(PartonType parton, int flavours, double xi_cut);

/// The integrated soft and final-state counterterms over the Born, in units of αs/2π, for two
/// incoming partons and one outgoing. `t` is between beam 0 and the tagged particle; s = 1, and
/// μR² = μF² = `mu2`.
double integrated_counterterms(const std::array<PartonType, 3>& partons, double t, double mu2,
                               int flavours, const FksParameters& fks);

/// The same with two outgoing partons, and not divided by the Born.
SpinPair integrated_counterterms(const std::array<PartonType, 2>& outgoing, SpinPair born,
                                 const ColourLinks& links, double t, double mu2, int flavours,
                                 const FksParameters& fks);

}  // namespace mellinfit
