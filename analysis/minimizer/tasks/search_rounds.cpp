#include "analysis/minimizer/tasks/search_rounds.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "analysis/minimizer/search.h"

namespace mellinfit {
namespace {

/// Of each start's fit. Only the best goes on to the minimizer's own.
constexpr double kLooseTolerance = 1e-2;
constexpr int kLooseIterations = 100;

// A Jacobian costs about in proportion to its entries, 10 to 15 ns each. So these allow a search
// some 12 s, and that of a replica 0.07 s, with a limit that does not depend on a clock.
constexpr double kCentralEntries = 1.05e9;
constexpr double kReplicaEntries = 5.5e6;

/// Each linear parameter brings a term with moments of its own. With long polynomials those cost
/// more than the entries tell, so terms beyond the usual number count twice.
double entries_of(const AnalysisInfo& info) {
  constexpr std::ptrdiff_t kUsualTerms = 16;
  const std::ptrdiff_t terms = std::ranges::count_if(
      info.structure.roles, [](auto role) { return role != FitStructure::Role::kNonlinear; });
  const std::size_t columns =
      info.parameters.size() + std::max<std::ptrdiff_t>(terms - kUsualTerms, 0);
  return std::max(1.0, static_cast<double>(info.residuals * columns));
}

}  // namespace

SearchRules::SearchRules(const AnalysisInfo& info, const Minimization& request)
    : minimizer{.max_iterations = request.max_iterations,
                .tolerance = request.tolerance,
                .creep = request.creep},
      known(request.known) {
  const double entries = entries_of(info);
  if (request.search == SearchKind::kCentral) {
    starts = affordable_starts(info, 16384);
    width = 96;
    evaluations = static_cast<int>(std::clamp(kCentralEntries / entries, 1e4, 1.25e5));
    unanimous = 64;
    confirmed = 128;
    surveyed = 128;
    // A round works as much as the most starts would. Its heirs keep close to the lowest minima.
    scouting = {.first_start = 128,
                .rounds = std::max<std::size_t>(1, request.search_starts / 16384),
                .fresh = 14,
                .heirs = 8,
                .multiply_adds = 5.2e9,
                .heir_temperature = 0.3};
    explores = true;
    hasty = true;
  } else if (request.search == SearchKind::kReplica) {
    // The more minima the central fit has, the longer a replica looks.
    constexpr double kShortest = 130;
    const std::size_t minima = known.size() / std::max<std::size_t>(info.parameters.size(), 1);
    const double longest = kShortest + 50 * static_cast<double>(minima);
    evaluations = static_cast<int>(std::clamp(kReplicaEntries / entries, kShortest, longest));
    starts = evaluations / 4;
    hasty = minima > 0;
    unanimous = 5;
    confirmed = 12;
    // Without other minima, the first starts may still agree. With members of LHAPDF sets each
    // replica has its own analysis, whose responses would cost more than its search.
    if (request.search_starts == 0 && !info.draws_lhapdf_members) {
      scouting = {
          .first_start = minima > 0 ? 1U : 5U, .rounds = 1, .heirs = 1, .multiply_adds = 4.5e8};
    }
  }
  if (!info.structure.weight_spreads.empty() && starts > 1) {
    // Half of all random starts end with the wrong sign of the gluon, far above the lowest χ², so a
    // replica keeps the start from the central fit too.
    trains_network = true;
    starts = request.search == SearchKind::kReplica ? 3 : 16;
    evaluations = std::numeric_limits<int>::max();
    surveyed = 0;
    explores = false;
    hasty = false;
    known = {};
  }
  if (request.search_starts > 0) {
    starts = request.search_starts;
    exact = true;
    evaluations = unanimous = confirmed = std::numeric_limits<int>::max();
    hasty = false;
  }
  width = std::min(width, starts);
  if (std::cmp_less_equal(starts, scouting.first_start) || !request.tethers.empty() ||
      !Reducer::may_suit(info)) {
    scouting = {};
  }
}

Search::Search(FitTask first, const Random& random, const Reducer& reducer,
               const RandomStarts& starts, const SearchRules& rules)
    : first_(std::move(first)),
      random_(random),
      reducer_(reducer),
      starts_(starts),
      rules_(rules),
      turn_(random_.index(starts.shapes())) {
  if (rules.explores && rules.starts > rules.surveyed) explorer_.emplace(starts);
}

std::vector<SearchFit> Search::begin() {
  std::vector<SearchFit> wanted;
  while (!over_) {
    see(seen_by(fits_.size()));
    if (seen_ < seen_by(fits_.size())) return wanted;
    over_ = is_over();
    if (!over_) wanted.push_back(next_fit());
  }
  if (running_ == 0) wanted.push_back(polish());
  return wanted;
}

std::vector<SearchFit> Search::take(std::size_t start, Minimum minimum) {
  if (polished_) evaluations_ += minimum.evaluations;
  minimum.iterations += fits_[start].iterations;
  fits_[start] = std::move(minimum);
  ended_[start] = true;
  --running_;
  return polished_ ? std::vector<SearchFit>() : begin();
}

TaskResult Search::result(std::size_t listed) const {
  const Minimum& best = fits_[polished_.value_or(0)];
  std::vector<const Minimum*> near;
  for (const Minimum& fit : fits_) {
    const double reach = fit.ending == Ending::kConverged ? kNearMinimum : kSameSearchMinimum;
    if (fit.chi2 <= best.chi2 + reach) near.push_back(&fit);
  }
  std::ranges::stable_sort(near, {}, &Minimum::chi2);
  TaskResult found{.starts = static_cast<int>(fits_.size()), .minima = {{best}}};
  found.minima[0].minimum.evaluations =
      static_cast<int>(std::min<std::int64_t>(evaluations_, std::numeric_limits<int>::max()));
  for (const Minimum* fit : near) {
    if (fit->chi2 > found.minima.back().minimum.chi2 + kSameSearchMinimum) {
      if (found.minima.size() == listed) break;
      found.minima.push_back({*fit});
    }
    ++found.minima.back().count;
  }
  return found;
}

// The first starts learn soon from one another. Later, a wide window keeps the lanes full while one
// slow fit holds it back.
std::size_t Search::seen_by(std::size_t start) const {
  if (is_scouting()) return scouting_->awaited();
  const std::size_t window = std::min<std::size_t>(rules_.width, 16 + start / 4);
  return start + 1 - std::min(window, start + 1);
}

// The user's own start stands for any that are as good, so that a search changes nothing along a
// flat direction.
void Search::see(std::size_t count) {
  const auto key = [&](std::size_t k) {
    return fits_[k].chi2 - (k == 0 ? kLooseTolerance / 10 : 0);
  };
  for (; seen_ < count && ended_[seen_]; ++seen_) {
    evaluations_ += fits_[seen_].evaluations;
    if (explorer_) explorer_->notice(seen_, fits_[seen_]);
    if (scouting_) scouting_->notice(seen_, fits_[seen_]);
    if (!std::isfinite(fits_[seen_].chi2)) continue;
    ranked_.insert(std::ranges::upper_bound(ranked_, key(seen_), {}, key), seen_);
  }
}

// Whether so many fits have found the lowest minimum.
bool Search::agree(std::size_t count) const {
  return count > 0 && count <= ranked_.size() &&
         fits_[ranked_[count - 1]].chi2 < fits_[ranked_[0]].chi2 + kSameSearchMinimum;
}

// Among many minima a search often falls back into its lowest so far, which proves little unless a
// large share of the starts do.
bool Search::is_confirmed() const {
  constexpr std::size_t kRarest = 5;  // One start in so many.
  constexpr std::size_t kEnough = 768;
  const std::size_t share = explorer_ ? std::min(seen_ / kRarest, kEnough) : 0;
  return agree(std::max<std::size_t>(rules_.confirmed, share));
}

bool Search::is_scouting() const {
  return scouting_ && scouting_->progress() < 1 && !scouting_->is_misled();
}

double Search::spent() const {
  const double fitted = static_cast<double>(evaluations_) / rules_.evaluations;
  if (!scouting_ || scouting_->is_misled() || rules_.exact) return fitted;
  return fitted + scouting_->progress();
}

bool Search::is_over() const {
  if (is_scouting() && std::ssize(fits_) < rules_.starts) {
    return !rules_.exact && scouting_->is_unanimous(fits_[ranked_[0]].chi2);
  }
  return rules_.starts == 1 || std::ssize(fits_) == rules_.starts || spent() >= 1 ||
         is_confirmed() || (std::cmp_greater_equal(seen_, rules_.unanimous) && agree(seen_));
}

double Search::progress() const {
  return std::max(spent(), static_cast<double>(fits_.size()) / rules_.starts);
}

SearchFit Search::next_fit() {
  constexpr std::size_t kLateSurveys = 64;  // One start in so many, since they change more at once.
  SearchFit next{fits_.size(), first_, rules_.minimizer};
  if (rules_.scouting.rounds > 0 && next.start == rules_.scouting.first_start && !ranked_.empty()) {
    if (auto model = reducer_.reduce(first_, fits_[ranked_[0]].parameters)) {
      scouting_.emplace(std::move(*model), starts_, rules_.scouting);
    }
  }
  const bool surveying = std::cmp_less(next.start, rules_.surveyed) || is_scouting() ||
                         (explorer_ && next.start % kLateSurveys == 0);
  next.options.max_iterations = std::min(next.options.max_iterations, kLooseIterations);
  next.options.tolerance = std::max(next.options.tolerance, kLooseTolerance / (surveying ? 10 : 1));
  if (!ranked_.empty()) {
    next.task.hopeless = fits_[ranked_[0]].chi2 + (surveying ? kNearMinimum : 0);
    next.task.hasty = rules_.hasty && !surveying;
  }
  if (is_scouting()) {
    next.scout = scouting_->send(std::span(fits_).first(seen_), rules_.known, random_);
  } else if (explorer_ && !surveying && explorer_->can_draw()) {
    explorer_->draw(next.start, progress(), fits_, next.task, random_);
  } else if (next.start > 0) {
    next.task.start = draw();
  }
  fits_.emplace_back();
  ended_.push_back(false);
  ++running_;
  return next;
}

SearchFit Search::polish() {
  see(fits_.size());
  const std::size_t best = ranked_.empty() ? 0 : ranked_[0];
  SearchFit last{best, first_, rules_.minimizer};
  if (fits_.empty()) {
    fits_.emplace_back();
    ended_.push_back(false);
  } else {
    last.task.start = fits_[best].parameters;
    last.options.max_iterations -= fits_[best].iterations;
  }
  polished_ = best;
  running_ = 1;
  return last;
}

// Goes up through the distinct minima.
const std::vector<double>& Search::good_minimum(double odds_of_next) {
  if (ranked_.empty()) return first_.start;
  auto chosen = ranked_.begin();
  while (random_.uniform() < odds_of_next) {
    const auto next = std::ranges::upper_bound(chosen, ranked_.end(),
                                               fits_[*chosen].chi2 + 2 * kSameSearchMinimum, {},
                                               [&](std::size_t k) { return fits_[k].chi2; });
    if (next == ranked_.end()) break;
    chosen = next;
  }
  return fits_[*chosen].parameters;
}

std::vector<double> Search::known_start(std::size_t number) const {
  const std::size_t size = first_.start.size();
  const std::span<const double> known = rules_.known.subspan(number * size, size);
  std::vector<double> point(known.begin(), known.end());
  for (const std::size_t i : first_.held) point[i] = first_.start[i];
  return point;
}

std::vector<double> Search::draw() {
  const std::span<const std::size_t> held = first_.held;
  if (rules_.trains_network) return starts_.untrained(first_.start, held, random_);
  const std::size_t known = rules_.known.size() / first_.start.size();
  // A hasty search may not get through them, so every third start is of another kind.
  if (known_tried_ < known && (!rules_.hasty || fits_.size() % 3 != 0)) {
    return known_start(known_tried_++);
  }
  // A long search can afford bolder moves.
  const bool bold = rules_.surveyed > 0;
  const double odds_of_all = bold ? 0.1 : 0.03;
  if (random_.uniform() < (ranked_.empty() ? 0.5 : odds_of_all)) {
    return starts_.redraw_all(first_.start, held, random_);
  }
  const std::vector<double>& parent = good_minimum(bold ? 0.6 : 0.3);
  // These two often lead back to the parent, which must not pass for unanimity.
  const double move = seen_ == 0 || agree(seen_) ? 1 : random_.uniform();
  if (move < 0.25) {
    return starts_.graft(parent, known > 0 ? known_start(random_.index(known)) : good_minimum(0.9),
                         held, random_);
  }
  if (move < 0.35) return starts_.shake(parent, held, random_);
  std::vector<std::size_t> shapes = {turn_++ % starts_.shapes()};
  while (random_.uniform() < (bold ? 0.6 : 0.4)) shapes.push_back(random_.index(starts_.shapes()));
  std::vector<double> start = starts_.redraw(shapes, parent, held, random_);
  if (bold && random_.uniform() < 0.15) start = starts_.make_alike(start, held, random_);
  return start;
}

}  // namespace mellinfit
