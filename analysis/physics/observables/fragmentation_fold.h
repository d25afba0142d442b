#pragma once

#include <vector>

#include "analysis/physics/observables/contractions.h"

namespace mellinfit::physics {

/// The nodes in x that a slot of a HadronSubgrid has once z is integrated; none if x < 1 is out of
/// its reach.
std::vector<double> folded_nodes(const std::vector<double>& xz, const std::vector<double>& z);

/// One bin of a grid with three convolutions, as a grid with two. The fragmentation function, α_s
/// and the scale logarithms are in its weights.
struct FoldedBin {
  GridFile outline;  ///< The one order and the luminosities of the subgrids.
  std::vector<Subgrid> subgrids;
};

/// Throws PointError if the hadron's fragmentation functions are free.
FoldedBin fold_fragmentation(const GridFile& grid, const GridVariant& variant, std::size_t bin,
                             const Particle& hadron, const Contractions::Selection& selection,
                             double mu_frag_factor, ModelDraft& draft);

}  // namespace mellinfit::physics
