#include "analysis/minimizer/tasks/scouting.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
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

std::shared_ptr<Scout> Scouting::send(std::span<const Minimum> seen, std::span<const double> known,
                                      Random& random) {
  std::vector<std::vector<double>> inherited;
  if (scouts_.size() >= rules_.first_heir && (scouts_.size() - rules_.first_heir) % 3 != 2) {
    inherited = lowest_minima(seen);
    for (const std::size_t size = starts_.space().size(); !known.empty();) {
      inherited.emplace_back(known.begin(), known.begin() + size);
      known = known.subspan(size);
    }
  }
  return scouts_.emplace_back(std::make_shared<Scout>(model_, starts_, std::move(inherited),
                                                      rules_.multiply_adds,
                                                      Random(random.index(UINT64_MAX))));
}

void Scouting::notice(std::size_t start, const Minimum& fit) {
  if (start != rules_.first_start + noticed_ || noticed_ == scouts_.size()) return;
  const double promised = std::exchange(scouts_[noticed_++], {})->chi2();
  if (!(fit.chi2 < promised + 1)) ++broken_promises_;
  highest_ = std::isnan(fit.chi2) ? HUGE_VAL : std::max(highest_, fit.chi2);
}

bool Scouting::is_unanimous(double lowest) const {
  return noticed_ >= kWindow && highest_ < lowest + kSameSearchMinimum;
}

bool Scouting::is_misled() const {
  return broken_promises_ >= std::min<std::size_t>(3, rules_.scouts) &&
         2 * broken_promises_ > noticed_;
}

}  // namespace mellinfit
