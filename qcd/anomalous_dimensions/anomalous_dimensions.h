#pragma once

#include "qcd/evolution/singlet_matrix.h"
#include "qcd/mellin/harmonic_sums.h"
#include "qcd/theory.h"

namespace mellinfit {

/// One term of γ = a γ₀ + a² γ₁ in MSbar, where df/d ln μ² = -γ f and a = α_s/(4π).
FlavourOperator anomalous_dimension(DistributionKind kind, Order order, const HarmonicSums& sums,
                                    int nf);

}  // namespace mellinfit
