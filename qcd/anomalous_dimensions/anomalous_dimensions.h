#pragma once

#include "qcd/coefficients/kernel.h"
#include "qcd/evolution/singlet_matrix.h"
#include "qcd/mellin/harmonic_sums.h"
#include "qcd/theory.h"

namespace mellinfit {

/// One term of γ = a γ₀ + a² γ₁ + a³ γ₂, where df/d ln μ² = -γ f, a = α_s/(4π) and moments are
/// ∫ x^(n-1) f dx. The scheme is MSbar; for helicity, the M scheme, which conserves a₃ and a₈.
FlavourOperator anomalous_dimension(DistributionKind kind, Order order, const HarmonicSums& sums,
                                    int nf);

/// An entry of a FlavourOperator; kPureSinglet is singlet.qq - plus.
enum class SplittingEntry { kPlus, kMinus, kPureSinglet, kQG, kGQ, kGG };

/// The splitting function with the moments -γ.
Kernel splitting_kernel(DistributionKind kind, Order order, SplittingEntry entry, int nf);

}  // namespace mellinfit
