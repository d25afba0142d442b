#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/random_starts.h"
#include "analysis/minimizer/tasks/explorer.h"
#include "analysis/minimizer/tasks/scouting.h"
#include "base/random.h"

namespace mellinfit {

/// What all searches of a request have in common.
struct SearchRules {
  /// The request must outlive them.
  SearchRules(const AnalysisInfo& info, const Minimization& request);

  int starts = 1;      ///< At most; 1 is a purely local fit.
  bool exact = false;  ///< Whether it makes all of them.
  int width = 1;       ///< The most fits that a search has under way at once.
  /// No start is drawn after so many Jacobians, once the first `unanimous` starts have all found
  /// one minimum, or once `confirmed` starts have found the lowest.
  int evaluations = std::numeric_limits<int>::max();
  int unanimous = std::numeric_limits<int>::max();
  int confirmed = std::numeric_limits<int>::max();
  /// So many starts are followed to any minimum within kNearMinimum of the lowest. Later ones give
  /// up unless they promise to beat it or, if they are an Explorer's, their parent.
  int surveyed = 0;
  bool explores = false;        ///< Whether an Explorer draws the later ones.
  bool hasty = false;           ///< Whether those later ones are: see FitTask.
  bool trains_network = false;  ///< Then every drawn start has new random weights.
  /// If there is a reduced model. Unless they are misled, the scouts use up `evaluations`.
  ScoutingRules scouting;
  MinimizerOptions minimizer;
  std::span<const double> known;  ///< As in Minimization.
};

/// A fit that a search asks for.
struct SearchFit {
  std::size_t start = 0;  ///< Comes back with its minimum.
  FitTask task;
  MinimizerOptions options;
  std::shared_ptr<Scout> scout;  ///< If there is one, it must first find the task's start.
};

/// Looks for the lowest minimum of one task, by fits from many starts. Most take a good minimum and
/// change a few of its shapes, since the minima of a global fit are largely combinations of those
/// of single flavours; some draw all. A start is drawn from the results of a fixed number of those
/// before it, so the order in which fits finish does not matter.
class Search {
 public:
  /// The shifts and held parameters of `first` hold for every start.
  Search(FitTask first, const Random& random, const Reducer& reducer, const RandomStarts& starts,
         const SearchRules& rules);

  /// Both return the fits that are to be made next.
  std::vector<SearchFit> begin();
  std::vector<SearchFit> take(std::size_t start, Minimum minimum);

  bool finished() const { return polished_ && running_ == 0; }
  /// Once it has finished; with at most `listed` minima.
  TaskResult result(std::size_t listed) const;

 private:
  std::size_t seen_by(std::size_t start) const;
  void see(std::size_t count);
  bool agree(std::size_t count) const;
  bool is_confirmed() const;
  bool is_over() const;
  bool is_scouting() const;
  /// The share of the rules' evaluations.
  double spent() const;
  double progress() const;
  SearchFit next_fit();
  SearchFit polish();
  const std::vector<double>& good_minimum(double odds_of_next);
  std::vector<double> known_start(std::size_t number) const;
  std::vector<double> draw();

  FitTask first_;
  Random random_;
  const Reducer& reducer_;
  const RandomStarts& starts_;
  const SearchRules& rules_;
  std::size_t turn_;  ///< The shapes take turns, so that a short search still tries each.
  std::size_t known_tried_ = 0;
  std::vector<Minimum> fits_;
  std::vector<bool> ended_;
  std::size_t running_ = 0;
  bool over_ = false;

  // Of the first `seen_` fits.
  std::size_t seen_ = 0;
  std::vector<std::size_t> ranked_;  ///< Those with a χ², lowest first.
  std::int64_t evaluations_ = 0;
  std::optional<Explorer> explorer_;
  std::optional<Scouting> scouting_;

  std::optional<std::size_t> polished_;
};

}  // namespace mellinfit
