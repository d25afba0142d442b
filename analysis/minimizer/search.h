#pragma once

#include <cstdint>
#include <vector>

#include "analysis/minimizer/minimizer.h"

namespace mellinfit {

struct SearchOptions {
  SearchKind kind = SearchKind::kLocal;
  int starts = 0;  ///< Exactly so many; 0 lets the search choose.
  MinimizerOptions minimizer;
};

/// The default for a fit that is made once, and for one of many, as that of a replica.
SearchOptions central_search(const MinimizerOptions& minimizer);
SearchOptions replica_search(const MinimizerOptions& minimizer);
/// With exactly this many starts.
SearchOptions with_starts(SearchOptions options, int starts);

/// A request for one search from `start`, to which more can be added.
Minimization search_request(std::vector<double> start, const SearchOptions& options,
                            std::uint64_t seed = 0);

/// Beyond the size of the usual forms, fewer starts keep the time in bounds.
int affordable_starts(const AnalysisInfo& info, int usual);

/// How many of a central fit's minima its replicas can make use of.
inline constexpr int kKnownMinima = 32;
/// What a search found beside the minimum at `chi2`, as Minimization::known.
std::vector<double> other_minima(const TaskResult& found, double chi2);
/// The same from short searches of its own, which depend only on the centre and the card.
std::vector<double> survey_minima(const Analysis& analysis, const Minimum& centre,
                                  const MinimizerOptions& minimizer);

/// Fits of a search that end closer than this in χ² count as having found one minimum.
inline constexpr double kSameSearchMinimum = 0.05;
inline constexpr double kNearMinimum = 5;

}  // namespace mellinfit
