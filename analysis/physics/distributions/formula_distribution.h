#pragma once

#include <map>
#include <memory>
#include <set>

#include "analysis/physics/distributions/distribution.h"
#include "analysis/physics/model_draft.h"

namespace mellinfit::physics {

/// The samples that will be taken, known ahead so that free inputs need one contour for them all.
struct Demand {
  std::map<int, Interval> x_ranges;  ///< By Sample::moment, with plain values under 1.
  std::set<int> full_moments;

  void add(Sample sample);
};

/// Formulas and their evolution. Free inputs become channels of the draft; fixed ones, numbers.
std::unique_ptr<Distribution> make_formula_distribution(const DistributionSpec& spec,
                                                        const Demand& demand, ModelDraft& draft);

}  // namespace mellinfit::physics
