#pragma once

#include <limits>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "base/random.h"

namespace mellinfit {

struct SearchTask {
  FitTask first;  ///< Its shifts and held parameters hold for every start.
  Random random;
};

struct SearchOptions {
  int starts = 1;  ///< At most; 1 is a purely local fit.
  int width = 1;   ///< Starts in a round, which are drawn and fitted together.
  /// No round begins after so many Jacobians, or once so many starts have all found one minimum.
  int evaluations = std::numeric_limits<int>::max();
  int unanimous = std::numeric_limits<int>::max();
  /// So many starts are followed to any minimum within kNearMinimum of the lowest. Later ones give
  /// up unless they promise to beat it.
  int surveyed = 0;
  MinimizerOptions minimizer;
};

/// The default for a fit that is made once, and for one of many, as that of a replica.
SearchOptions central_search(const AnalysisInfo& info, const MinimizerOptions& minimizer);
SearchOptions replica_search(const MinimizerOptions& minimizer);
/// With exactly this many starts.
SearchOptions with_starts(SearchOptions options, int starts);

/// Fits of a search that end closer than this in χ² count as having found one minimum.
inline constexpr double kSameSearchMinimum = 0.05;
inline constexpr double kNearMinimum = 5;

struct SearchResult {
  Minimum best;
  std::vector<Minimum> fits;  ///< One for each start. The one that led to `best` is `best`.
};

/// Looks for the lowest minimum of each task, by fits from many starts. Most take a good minimum
/// and draw one or two of its shapes again, since the minima of a global fit are largely
/// combinations of those of single flavours; some draw all. No task depends on another.
std::vector<SearchResult> search_together(const Analysis& analysis, std::vector<SearchTask> tasks,
                                          const SearchOptions& options);

}  // namespace mellinfit
