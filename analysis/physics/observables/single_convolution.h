#pragma once

#include <vector>

#include "analysis/physics/distributions/distributions.h"
#include "analysis/physics/observables/perturbative_series.h"
#include "qcd/coefficients/two_loop_terms.h"

namespace mellinfit::physics {

/// e_q² for each of nf quarks and antiquarks.
FlavourVector squared_charges(int nf);
double sum_of(const FlavourVector& weights);

/// α_s at the scale, or 0 for a distribution of LO, whose structure functions need none.
double coupling_of(const Distribution& distribution, double q2);

/// A process in which a current couples to one distribution: DIS or e⁺e⁻.
struct SingleConvolution {
  DistributionKind kind = DistributionKind::kPolarized;
  FlavourVector charges;  ///< The weight of each quark and antiquark that the current couples to.
  bool has_born = true;
  DisCoefficients one_loop;
  TwoLoopCoefficients two_loops;  ///< Needed only for a distribution of NNLO.
};

/// What is to be taken of the particle's distribution at μ_F, or μ_frag, where it has nf flavours.
std::vector<Projection> projections_of(const SingleConvolution& process, const Particle& particle,
                                       const Scales& scales, int nf);

}  // namespace mellinfit::physics
