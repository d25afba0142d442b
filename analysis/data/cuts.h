#pragma once

#include <limits>

#include "analysis/data/model/dataset.h"
#include "base/yaml.h"

namespace mellinfit {

/// Inclusive limits on DIS and SIDIS points. All other points pass.
class Cuts {
 public:
  /// These cuts, but for the limits that `block` gives. It may be null.
  Cuts with(const YamlNode* block) const;
  bool pass(const Point& point) const;

 private:
  struct Range {
    double min = -std::numeric_limits<double>::infinity();
    double max = std::numeric_limits<double>::infinity();
    bool holds(double value) const { return value >= min && value <= max; }
  };
  Range q2_, w2_, x_, z_;
};

}  // namespace mellinfit
