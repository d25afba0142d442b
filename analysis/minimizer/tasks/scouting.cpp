#include "analysis/minimizer/tasks/scouting.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>

#include "analysis/minimizer/search.h"

namespace mellinfit {
namespace {

std::vector<std::vector<double>> lowest_minima(std::span<const Minimum> fits) {
  constexpr std::size_t kMost = 64;
  std::vector<const Minimum*> ranked;
  for (const Minimum& fit : fits) {
    if (std::isfinite(fit.chi2)) ranked.push_back(&fit);
  }
  std::ranges::stable_sort(ranked, {}, &Minimum::chi2);
  std::vector<std::vector<double>> minima;
  double last = -HUGE_VAL;
  for (const Minimum* fit : ranked) {
    if (fit->chi2 < last + kSameMinimum || minima.size() == kMost) continue;
    minima.push_back(fit->parameters);
    last = fit->chi2;
  }
  return minima;
}

}  // namespace

Scouting::Scouting(ReducedModel model, const RandomStarts& starts, const ScoutingRules& rules)
    : model_(std::make_shared<ReducedModel>(std::move(model))), starts_(starts), rules_(rules) {}

std::size_t Scouting::awaited() const {
  const std::size_t start = rules_.first_start + scouts_.size();
  const std::size_t in_round = scouts_.size() % (rules_.fresh + rules_.heirs);
  const std::size_t unknown =
      in_round < rules_.fresh ? kWindow - 1 : (in_round - rules_.fresh) % ((rules_.heirs + 1) / 2);
  return start - std::min(unknown, start);
}

std::shared_ptr<Scout> Scouting::send(std::span<const Minimum> seen, std::span<const double> known,
                                      Random& random) {
  ScoutOrders orders{rules_.multiply_adds};
  if (scouts_.size() % (rules_.fresh + rules_.heirs) >= rules_.fresh) {
    orders.temperature = rules_.heir_temperature;
    orders.elites = elites_;
    orders.inherited = lowest_minima(seen);
    for (const std::size_t size = starts_.space().size(); !known.empty();) {
      orders.inherited.emplace_back(known.begin(), known.begin() + size);
      known = known.subspan(size);
    }
  }
  return scouts_.emplace_back(std::make_shared<Scout>(model_, starts_, std::move(orders),
                                                      Random(random.index(UINT64_MAX))));
}

void Scouting::notice(std::size_t start, const Minimum& fit) {
  if (start != rules_.first_start + noticed_ || noticed_ == scouts_.size()) return;
  if (noticed_ % (rules_.fresh + rules_.heirs) == 0) elites_.clear();
  const std::shared_ptr<Scout> scout = std::exchange(scouts_[noticed_++], {});
  std::ranges::move(scout->elites(), std::back_inserter(elites_));
  if (!(fit.chi2 < scout->chi2() + 1)) ++broken_promises_;
  highest_ = std::isnan(fit.chi2) ? HUGE_VAL : std::max(highest_, fit.chi2);
}

bool Scouting::is_unanimous(double lowest) const {
  return noticed_ >= kWindow && highest_ < lowest + kSameSearchMinimum;
}

bool Scouting::is_misled() const {
  return broken_promises_ >= std::min<std::size_t>(3, rules_.scouts()) &&
         2 * broken_promises_ > noticed_;
}

}  // namespace mellinfit
