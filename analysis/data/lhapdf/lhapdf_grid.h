#pragma once

#include <vector>

#include "analysis/data/lhapdf/lhapdf.h"

namespace mellinfit {

/// Ascending knots, at least two, and their logarithms.
struct Knots {
  std::vector<double> values;
  std::vector<double> logs;
};

/// The part of a member between two flavour thresholds.
struct LhapdfSubgrid {
  Knots x;
  Knots q2;
  std::vector<FlavourVector> values;  ///< x is the outer index.
};

struct AlphasSegment {
  Knots q2;
  std::vector<double> values;
};

struct LhapdfMember::Grid {
  std::string file;
  std::vector<LhapdfSubgrid> subgrids;  ///< Each starts at the Q² where the one before ends.
  std::vector<AlphasSegment> alphas;
  std::optional<double> floor;  ///< From ForcePositive.
};

/// `info` and `data` are the texts of the set's .info file and of one member's .dat file.
std::shared_ptr<const LhapdfMember> parse_lhapdf(const File& info, const File& data,
                                                 const std::string& name, int member);

}  // namespace mellinfit
