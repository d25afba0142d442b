#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "analysis/minimizer/niches.h"
#include "analysis/minimizer/random_starts.h"
#include "analysis/minimizer/separable/reduced_descent.h"
#include "base/random.h"

namespace mellinfit {

struct ScoutOrders {
  double multiply_adds = 0;  ///< It stops after about so many, or sooner if there are few powers.
  double temperature = 1.5;  ///< Of its niches at first. It falls to a third.
  // An heir begins with these, and combines their shapes. A fresh scout begins at random powers.
  std::vector<std::vector<double>> inherited;  ///< Parameters, from which it descends.
  std::vector<ReducedFit> elites;              ///< Of other scouts.
};

/// A whole search of a reduced model, with niches of its own, for one start of the true search.
class Scout {
 public:
  /// `starts` must outlive it.
  Scout(std::shared_ptr<const ReducedModel> model, const RandomStarts& starts, ScoutOrders orders,
        const Random& random);

  /// Works for a few milliseconds, and returns whether it has finished.
  bool advance();

  // Of the lowest minimum, once it has finished.
  double chi2() const { return fits_[lowest_].chi2; }
  std::vector<double> parameters() { return descent_.parameters_at(fits_[lowest_].places); }
  /// The lowest fits of its niches.
  std::vector<ReducedFit> elites() const;

 private:
  void add(ReducedFit fit);
  ReducedFit next_fit();

  std::shared_ptr<const ReducedModel> model_;
  const RandomStarts& starts_;
  ScoutOrders orders_;
  Random random_;
  ReducedDescent descent_;
  const std::int64_t budget_;  ///< Of evaluations.
  Niches niches_;
  std::vector<ReducedFit> fits_;
  std::size_t lowest_ = 0;
};

}  // namespace mellinfit
