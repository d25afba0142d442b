#pragma once

#include <cstddef>
#include <deque>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "analysis/minimizer/descent/descent.h"

namespace mellinfit {

/// Fits that advance in lock step, so that each request is one batch. None depends on another.
class DescentPool {
 public:
  explicit DescentPool(const Analysis& analysis);

  const FitSpace& space() const { return space_; }
  bool empty() const { return fits_.empty(); }
  double lowest_chi2() const { return lowest_; }

  /// `label` comes back with the result.
  void add(std::size_t label, FitTask task, const MinimizerOptions& options);
  /// Gives one evaluation to each of the oldest fits, and returns those that have finished.
  std::vector<std::pair<std::size_t, Minimum>> advance();

 private:
  struct Fit {
    std::size_t label;
    std::vector<double> shifts;
    std::unique_ptr<Descent> descent;
  };

  const Analysis& analysis_;
  FitSpace space_;
  FitSpace plain_space_;
  std::size_t width_;
  std::deque<Fit> fits_;
  double lowest_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace mellinfit
