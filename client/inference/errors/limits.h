#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/minimizer/fit_space.h"

namespace mellinfit {

/// A power of x or of 1-x that rests on a limit of the Mellin inversion.
struct ReachedLimit {
  std::string power;  ///< As in "the power of 1-x in g".
  double value = 0;   ///< Of the formula's lowest such power.
  bool upper = false;
  bool compound = false;       ///< Whether it is more than a parameter plus a constant.
  std::vector<double> slopes;  ///< By parameter; not zero for those that rest on the limit.
};

std::vector<ReachedLimit> reached_limits(const FitSpace& space, std::span<const double> parameters);

std::vector<std::string> resting_parameters(const AnalysisInfo& info, const ReachedLimit& limit);

}  // namespace mellinfit
