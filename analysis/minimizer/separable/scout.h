#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "analysis/minimizer/niches.h"
#include "analysis/minimizer/random_starts.h"
#include "analysis/minimizer/separable/reduced_descent.h"
#include "base/random.h"

namespace mellinfit {

/// A whole search of a reduced model, with niches of its own, for one start of the true search.
///
/// A fresh scout begins at random powers. An heir begins with the minima that others have found,
/// and keeps closer to the lowest, so that it combines their shapes.
class Scout {
 public:
  /// `starts` must outlive it. `inherited` are parameters; there are none for a fresh scout. It
  /// stops after about so many `multiply_adds`, or sooner if there are few powers.
  Scout(std::shared_ptr<const ReducedModel> model, const RandomStarts& starts,
        std::vector<std::vector<double>> inherited, double multiply_adds, const Random& random);

  /// Works for a few milliseconds, and returns whether it has finished.
  bool advance();

  // Of the lowest minimum, once it has finished.
  double chi2() const { return fits_[lowest_].chi2; }
  std::vector<double> parameters() { return descent_.parameters_at(fits_[lowest_].places); }

 private:
  ReducedFit next_fit();

  std::shared_ptr<const ReducedModel> model_;
  const RandomStarts& starts_;
  std::vector<std::vector<double>> inherited_;
  Random random_;
  ReducedDescent descent_;
  const std::int64_t budget_;  ///< Of evaluations.
  Niches niches_;
  std::vector<ReducedFit> fits_;
  std::size_t lowest_ = 0;
};

}  // namespace mellinfit
