#pragma once

#include "analysis/data/model/dataset.h"
#include "base/yaml.h"

namespace mellinfit {

/// Inclusive limits. `pass` applies those on DIS and SIDIS points, and lets all others pass.
class Cuts {
 public:
  /// These cuts, but for the limits that `block` gives. It may be null.
  Cuts with(const YamlNode* block) const;
  bool pass(const Point& point) const;
  /// For the bins of grids.
  CutRange pt() const { return pt_; }
  CutRange mass() const { return mass_; }

 private:
  CutRange q2_, w2_, x_, z_, pt_, mass_;
};

}  // namespace mellinfit
