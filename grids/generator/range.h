#pragma once

namespace mellinfit {

/// A range; the ends are equal for a point.
struct Range {
  double low = 0;
  double high = 0;

  bool is_point() const { return low == high; }
  bool operator==(const Range&) const = default;
};

}  // namespace mellinfit
