#pragma once

#include <vector>

#include "grids/generator/process.h"

namespace mellinfit {

struct RecoilDirection {
  Invariants s{};
  double weight = 0;
};

/// A rule for the average over the direction of the unobserved legs 3 and 4 in their rest frame, at
/// s = 1 and s_34 = `mass2` = 1 - a - b. Each pole 1/(1 - cos θ) along a beam or along the observed
/// leg is subtracted over the whole sphere. The rule covers the half in which leg 3 is the nearer
/// to a pole, so a caller sums over both ways of giving flavours to the two legs. It is good to
/// about 2e-5.
std::vector<RecoilDirection> recoil_directions(PartonicPoint point, double mass2);

}  // namespace mellinfit
