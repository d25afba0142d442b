#include "analysis/minimizer/minimizer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "analysis/minimizer/descent/descent_pool.h"

namespace mellinfit {

std::string_view ending_name(Ending ending) {
  switch (ending) {
    case Ending::kConverged:
      return "converged";
    case Ending::kBadStart:
      return "bad_start";
    case Ending::kIterationLimit:
      return "iteration_limit";
    case Ending::kBlocked:
      break;
  }
  return "blocked";
}

const Minimum& best_of(std::span<const Minimum> minima) {
  double lowest = std::numeric_limits<double>::infinity();
  for (const Minimum& minimum : minima) lowest = std::fmin(lowest, minimum.chi2);
  return *std::ranges::min_element(minima, {}, [&](const Minimum& minimum) {
    return std::pair(!(minimum.chi2 <= lowest + kSameMinimum),
                     minimum.ending != Ending::kConverged);
  });
}

std::vector<double> parameters_of(std::span<const Minimum> minima) {
  std::vector<double> sets;
  for (const Minimum& minimum : minima) {
    sets.insert(sets.end(), minimum.parameters.begin(), minimum.parameters.end());
  }
  return sets;
}

std::vector<Minimum> minimize_together(const Analysis& analysis, std::span<const FitTask> tasks,
                                       const MinimizerOptions& options) {
  DescentPool pool(analysis);
  for (std::size_t k = 0; k < tasks.size(); ++k) pool.add(k, tasks[k], options);
  std::vector<Minimum> minima(tasks.size());
  while (!pool.empty()) {
    for (auto& [k, minimum] : pool.advance()) minima[k] = std::move(minimum);
    options.progress(pool.lowest_chi2());
  }
  return minima;
}

}  // namespace mellinfit
