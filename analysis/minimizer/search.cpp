#include "analysis/minimizer/search.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "analysis/minimizer/descent/descent_pool.h"
#include "analysis/minimizer/random_starts.h"

namespace mellinfit {
namespace {

/// Of each start's fit. Only the best goes on to the minimizer's own.
constexpr double kLooseTolerance = 1e-2;

/// One task's rounds. A round is drawn from the results of those before it, and of no other fit, so
/// the order in which fits finish does not matter.
class Search {
 public:
  /// Labels its fits from `label` on, one for each start.
  Search(SearchTask task, std::size_t label, const RandomStarts& starts,
         const SearchOptions& options)
      : task_(std::move(task)),
        label_(label),
        starts_(starts),
        options_(options),
        loose_(options.minimizer),
        turn_(task_.random.index(starts.shapes())) {
    constexpr int kIterations = 100;
    loose_.max_iterations = std::min(loose_.max_iterations, kIterations);
  }

  void begin_round(DescentPool& pool) {
    const std::vector<std::size_t> good = distinct_minima();
    if (is_over()) return polish(pool, good.empty() ? 0 : good[0]);
    const std::size_t done = fits_.size();
    const bool surveying = std::cmp_less(done, options_.surveyed);
    loose_.tolerance =
        std::max(options_.minimizer.tolerance, kLooseTolerance / (surveying ? 10 : 1));
    running_ = std::min<std::size_t>(options_.width, options_.starts - done);
    for (std::size_t k = done; k < done + running_; ++k) {
      FitTask next = task_.first;
      if (k > 0) next.start = draw(good);
      if (!good.empty()) next.hopeless = fits_[good[0]].chi2 + (surveying ? kNearMinimum : 0);
      pool.add(label_ + k, std::move(next), loose_);
    }
    fits_.resize(done + running_);
  }

  void take(std::size_t label, Minimum minimum, DescentPool& pool) {
    Minimum& fit = fits_[label - label_];
    evaluations_ += minimum.evaluations;
    minimum.iterations += fit.iterations;
    fit = std::move(minimum);
    if (!polished_ && --running_ == 0) begin_round(pool);
  }

  SearchResult release() {
    SearchResult result{fits_[polished_.value_or(0)], std::move(fits_)};
    result.best.evaluations = evaluations_;
    return result;
  }

 private:
  bool is_over() const {
    const auto agrees = [&](const Minimum& fit) {
      return std::abs(fit.chi2 - fits_[0].chi2) < kSameSearchMinimum;
    };
    return options_.starts == 1 || std::ssize(fits_) == options_.starts ||
           evaluations_ >= options_.evaluations ||
           (std::ssize(fits_) >= options_.unanimous && std::ranges::all_of(fits_, agrees));
  }

  void polish(DescentPool& pool, std::size_t best) {
    FitTask last = task_.first;
    MinimizerOptions options = options_.minimizer;
    if (fits_.empty()) {
      fits_.emplace_back();
    } else {
      last.start = fits_[best].parameters;
      options.max_iterations -= fits_[best].iterations;
    }
    polished_ = best;
    pool.add(label_ + best, std::move(last), options);
  }

  /// Indices of fits, lowest first. The user's own start stands for any that are as good, so that
  /// a search changes nothing along a flat direction.
  std::vector<std::size_t> distinct_minima() const {
    std::vector<std::size_t> order;
    for (std::size_t k = 0; k < fits_.size(); ++k) {
      if (std::isfinite(fits_[k].chi2)) order.push_back(k);
    }
    std::ranges::stable_sort(order, {}, [&](std::size_t k) {
      return fits_[k].chi2 - (k == 0 ? kLooseTolerance / 10 : 0);
    });
    std::vector<std::size_t> distinct;
    for (const std::size_t k : order) {
      if (distinct.empty() ||
          fits_[k].chi2 > fits_[distinct.back()].chi2 + 2 * kSameSearchMinimum) {
        distinct.push_back(k);
      }
    }
    return distinct;
  }

  std::vector<double> draw(const std::vector<std::size_t>& good) {
    Random& random = task_.random;
    const FitTask& first = task_.first;
    if (random.uniform() < (good.empty() ? 0.5 : 0.1)) {
      return starts_.redraw_all(first.start, first.held, random);
    }
    // A long search can afford bolder moves.
    const bool bold = options_.surveyed > 0;
    std::size_t rank = 0;
    while (rank + 1 < good.size() && random.uniform() < (bold ? 0.6 : 0.3)) ++rank;
    std::vector<double> start = good.empty() ? first.start : fits_[good[rank]].parameters;
    start = starts_.redraw(turn_++ % starts_.shapes(), start, first.held, random);
    while (random.uniform() < (bold ? 0.6 : 0.4)) {
      start = starts_.redraw(random.index(starts_.shapes()), start, first.held, random);
    }
    if (bold && random.uniform() < 0.15) start = starts_.make_alike(start, first.held, random);
    return start;
  }

  SearchTask task_;
  std::size_t label_;
  const RandomStarts& starts_;
  const SearchOptions& options_;
  MinimizerOptions loose_;
  std::size_t turn_;  ///< The shapes take turns, so that a short search still tries each.
  std::vector<Minimum> fits_;
  std::size_t running_ = 0;
  int evaluations_ = 0;
  std::optional<std::size_t> polished_;
};

}  // namespace

SearchOptions central_search(const AnalysisInfo& info, const MinimizerOptions& minimizer) {
  // Beyond the size of the usual forms, fewer starts keep the time in bounds.
  constexpr double kUsualParameters = 48;
  const double size = std::max(1.0, info.parameters.size() / kUsualParameters);
  return {.starts = std::max(4, static_cast<int>(512 / (size * size * size))),
          .width = 16,
          .evaluations = 10'000,
          .unanimous = 64,
          .surveyed = 128,
          .minimizer = minimizer};
}

SearchOptions replica_search(const MinimizerOptions& minimizer) {
  return {.starts = 16, .evaluations = 130, .unanimous = 5, .minimizer = minimizer};
}

SearchOptions with_starts(SearchOptions options, int starts) {
  options.starts = starts;
  options.evaluations = options.unanimous = std::numeric_limits<int>::max();
  return options;
}

std::vector<SearchResult> search_together(const Analysis& analysis, std::vector<SearchTask> tasks,
                                          const SearchOptions& options) {
  DescentPool pool(analysis);
  const RandomStarts starts(pool.space());
  std::vector<Search> searches;
  searches.reserve(tasks.size());
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    searches.emplace_back(std::move(tasks[k]), k * options.starts, starts, options)
        .begin_round(pool);
  }
  while (!pool.empty()) {
    for (auto& [label, minimum] : pool.advance()) {
      searches[label / options.starts].take(label, std::move(minimum), pool);
    }
    options.minimizer.progress(pool.lowest_chi2());
  }
  std::vector<SearchResult> results;
  results.reserve(searches.size());
  for (Search& search : searches) results.push_back(search.release());
  return results;
}

}  // namespace mellinfit
