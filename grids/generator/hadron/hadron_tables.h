#pragma once

#include <array>
#include <vector>

#include "grids/generator/hadron/inclusive_parton.h"
#include "grids/generator/range.h"

namespace mellinfit {

enum HadronLayer : std::size_t { kHadronBorn, kHadronCentral, kHadronLogF, kHadronLogFrag };

/// The partonic cross sections for one order of the beams, integrated over η, on nodes in u = x z:
///   dσ/dpT = 2/pT³ ∫ dz z² D(z) Σ_ij weights[i][j] · x f(u_i/z) · x f(u_j/z),
/// in natural units, with αs = 1 and the parton's pT as the scale. The nodes grow in proportion to
/// pT, and the weights stay.
struct HadronTables {
  std::vector<double> first_nodes;
  std::vector<double> second_nodes;
  /// [spin][layer][class]; empty where it is zero.
  std::array<std::vector<std::vector<std::vector<double>>>, 2> weights;
};

/// For pT/√S from `reduced_pt` up, where the nodes are given.
HadronTables make_hadron_tables(const InclusiveParton& partons, bool corrections, double reduced_pt,
                                Range eta, int threads);

}  // namespace mellinfit
