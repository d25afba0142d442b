#include "analysis/minimizer/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/evaluation.h"

namespace mellinfit {

SearchOptions central_search(const MinimizerOptions& minimizer) {
  return {.kind = SearchKind::kCentral, .minimizer = minimizer};
}

SearchOptions replica_search(const MinimizerOptions& minimizer) {
  return {.kind = SearchKind::kReplica, .minimizer = minimizer};
}

SearchOptions with_starts(SearchOptions options, int starts) {
  options.starts = starts;
  return options;
}

Minimization search_request(std::vector<double> start, const SearchOptions& options,
                            std::uint64_t seed) {
  return {.starts = std::move(start),
          .seed = seed,
          .search = options.kind,
          .search_starts = options.starts,
          .max_iterations = options.minimizer.max_iterations,
          .tolerance = options.minimizer.tolerance,
          .creep = options.minimizer.creep};
}

int affordable_starts(const AnalysisInfo& info, int usual) {
  constexpr double kUsualParameters = 48;
  const double size = std::max(1.0, static_cast<double>(info.parameters.size()) / kUsualParameters);
  return std::max(4, static_cast<int>(usual / (size * size * size)));
}

std::vector<double> other_minima(const TaskResult& found, double chi2) {
  std::vector<double> known;
  for (const auto& [minimum, count] : found.minima) {
    if (!(std::abs(minimum.chi2 - chi2) > kSameSearchMinimum)) continue;
    known.insert(known.end(), minimum.parameters.begin(), minimum.parameters.end());
  }
  return known;
}

std::vector<double> survey_minima(const Analysis& analysis, const Minimum& centre,
                                  const MinimizerOptions& minimizer) {
  constexpr int kStarts = 128;
  const AnalysisInfo& info = analysis.info();
  if (!info.structure.weight_spreads.empty()) return {};  // Each replica draws new weights.
  Minimization request = search_request(
      centre.parameters, with_starts(central_search(minimizer), affordable_starts(info, kStarts)));
  request.listed_minima = kKnownMinima;
  TaskResult found = minimize_all(analysis, request)[0];
  // A long search can end in a remote funnel, from which a short one finds few of the usual minima.
  constexpr std::size_t kFew = 8;
  if (found.minima.size() > 1 && found.minima.size() <= kFew) {
    request.starts = card_values(info);
    const TaskResult usual = minimize_all(analysis, request)[0];
    for (const FoundMinimum& more : usual.minima) {
      const bool is_new = std::ranges::none_of(found.minima, [&](const FoundMinimum& known) {
        return std::abs(known.minimum.chi2 - more.minimum.chi2) <= kSameSearchMinimum;
      });
      const bool is_near = more.minimum.chi2 < centre.chi2 + 2 * kNearMinimum;
      if (is_new && is_near && found.minima.size() <= kFew) {
        found.minima.push_back(more);
      }
    }
  }
  return other_minima(found, centre.chi2);
}

}  // namespace mellinfit
