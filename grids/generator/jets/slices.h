#pragma once

#include <vector>

#include "grids/generator/range.h"

namespace mellinfit {

/// The values of the observable Q at which some points or bins are evaluated, each of which becomes
/// a scale node of the grid. A bin is a Gauss sum in ln Q.
class Slices {
 public:
  struct Slice {
    std::size_t bin = 0;
    double scale = 0;   ///< Q in GeV
    double weight = 1;  ///< dQ, or 1 for a point.
  };

  /// A change in an event's share, which holds from this slice on.
  struct Step {
    std::size_t slice = 0;
    double size = 0;
  };

  /// `bins` ascend. The cross section ends at `limit`, and events' thresholds lie below
  /// `smooth_from`.
  Slices(std::vector<Range> bins, double limit, double smooth_from);

  const std::vector<Range>& bins() const { return bins_; }
  std::size_t size() const { return slices_.size(); }
  const Slice& operator[](std::size_t i) const { return slices_[i]; }

  /// For an event that counts only above a threshold. Where that cuts a bin, the shares integrate
  /// the polynomial through the bin's slices from there on, so the edge costs no accuracy.
  void steps_above(double threshold, std::vector<Step>& steps) const;

 private:
  std::vector<Range> bins_;
  std::vector<Slice> slices_;
  std::vector<std::size_t> first_;  ///< Of each bin's slices, and then their number.
  std::vector<double> positions_;   ///< Of each slice in its bin, from -1 to 1.
};

}  // namespace mellinfit
