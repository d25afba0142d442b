#pragma once

#include <cstddef>
#include <span>

#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/niches.h"
#include "analysis/minimizer/random_starts.h"
#include "base/random.h"

namespace mellinfit {

/// Draws the later starts of a central search, by changing shapes of the fits in its niches.
class Explorer {
 public:
  explicit Explorer(const RandomStarts& starts);

  /// Learns from the end of any start, its own or not.
  void notice(std::size_t start, const Minimum& fit);
  bool can_draw() const { return !niches_.empty(); }
  /// Gives `task` a starting point, and the χ² that it must promise. `progress` goes from 0 to 1
  /// over the search, and `fits` are those by start.
  void draw(std::size_t start, double progress, std::span<const Minimum> fits, FitTask& task,
            Random& random);

 private:
  const RandomStarts& starts_;
  Niches niches_;
};

}  // namespace mellinfit
