#include "analysis/minimizer/tasks/scouting.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "analysis/minimizer/search.h"

namespace mellinfit {

Scouting::Scouting(ReducedModel model, const RandomStarts& starts, std::size_t first)
    : model_(std::make_shared<ReducedModel>(std::move(model))), starts_(&starts), first_(first) {}

// Penalties and priors are not linear in the shapes.
bool Scouting::may_suit(const AnalysisInfo& info) {
  constexpr std::size_t kMostBytes = std::size_t{256} << 20;
  return !info.structure.coefficients.outputs.empty() && reduction_bytes(info) <= kMostBytes &&
         std::ranges::none_of(info.datasets, [](const DatasetInfo& dataset) {
           return dataset.kind == DatasetInfo::Kind::kPenalty ||
                  (dataset.kind == DatasetInfo::Kind::kConstraint && dataset.name == "priors");
         });
}

std::optional<Scouting> Scouting::begin(const Analysis& analysis, const RandomStarts& starts,
                                        const FitTask& task, std::span<const double> anchor,
                                        std::size_t first) {
  std::optional<SeparableForm> form = SeparableForm::find(starts.space(), anchor, task.held);
  if (!form) return {};
  std::optional<ReducedModel> model = reduce(analysis, std::move(*form), task.shifts);
  if (!model) return {};
  return Scouting(std::move(*model), starts, first);
}

// Heirs gain most from many unlike minima, so the first scouts are fresh. Then every third is.
std::shared_ptr<Scout> Scouting::send(std::span<const Minimum> seen, Random& random) {
  constexpr std::size_t kFirstFresh = 16;
  std::vector<std::vector<double>> inherited;
  if (sent() >= kFirstFresh && sent() % 3 != 0) {
    std::vector<const Minimum*> ranked;
    for (const Minimum& fit : seen) {
      if (std::isfinite(fit.chi2)) ranked.push_back(&fit);
    }
    std::ranges::stable_sort(ranked, {}, &Minimum::chi2);
    constexpr std::size_t kMostInherited = 64;
    double last = -HUGE_VAL;
    for (const Minimum* fit : ranked) {
      if (fit->chi2 < last + kSameMinimum || inherited.size() == kMostInherited) continue;
      inherited.push_back(fit->parameters);
      last = fit->chi2;
    }
  }
  return scouts_.emplace_back(std::make_shared<Scout>(model_, *starts_, std::move(inherited),
                                                      Random(random.index(UINT64_MAX))));
}

void Scouting::notice(std::size_t start, const Minimum& fit) {
  if (start < first_ || start >= first_ + sent()) return;
  const double promised = std::exchange(scouts_[start - first_], {})->chi2();
  ++noticed_;
  if (!(fit.chi2 < promised + 1)) ++broken_promises_;
  highest_ = std::isnan(fit.chi2) ? HUGE_VAL : std::max(highest_, fit.chi2);
}

bool Scouting::is_unanimous(double lowest) const {
  return noticed_ >= kWindow && highest_ < lowest + kSameSearchMinimum;
}

}  // namespace mellinfit
