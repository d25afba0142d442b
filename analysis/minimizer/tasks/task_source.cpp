#include "analysis/minimizer/tasks/task_source.h"

#include <utility>

#include "analysis/minimizer/fluctuations.h"
#include "analysis/minimizer/vectors.h"
#include "base/requests/minimization_request.h"

namespace mellinfit {

TaskSource::Bounded::Bounded(const Analysis& analysis, const Minimization& request)
    : analysis_(analysis) {
  check_minimization(analysis.info(), request);
  if (request.lower_bounds.empty() && request.upper_bounds.empty()) return;
  info_.emplace(analysis.info()).parameters = bounded_parameters(analysis.info(), request);
}

TaskSource::TaskSource(const Analysis& analysis, const Minimization& request)
    : request_(request),
      data_(analysis, request),
      rules_(data_.info(), request),
      space_(data_.info()),
      starts_(space_),
      reducer_(data_, space_) {
  if (!request.tethers.empty()) tethered_.emplace(data_, *request.observables, request.tethers);
}

const Analysis& TaskSource::fitted() const {
  if (tethered_) return *tethered_;
  return data_;
}

std::vector<double> TaskSource::shifts_of(std::size_t task) const {
  const AnalysisInfo& info = data_.info();
  const std::span<const double> given = task_row(request_.shifts, info.residuals, task);
  if (!request_.replicas) return {given.begin(), given.end()};
  const std::uint64_t number = task_number(request_, task);
  if (given.empty()) return replica_shifts(info, request_.seed, number);
  std::vector<double> data = info.values;
  add_to(data, 1, given);
  std::vector<double> shifts =
      draw_noise(info, data, random_for(Draw::kReplicaData, request_.seed, number));
  add_to(shifts, 1, given);
  return shifts;
}

Search TaskSource::search(std::size_t task) const {
  const std::span<const double> start = task_row(request_.starts, space_.size(), task);
  FitTask first{{start.begin(), start.end()}, shifts_of(task)};
  if (tethered_) {
    first.shifts =
        tethered_->shifts_for(request_.tethers.size() > 1 ? task : 0, std::move(first.shifts));
  }
  const std::span<const std::uint8_t> held = task_row(request_.held, space_.size(), task);
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (held[i] != 0) first.held.push_back(i);
  }
  if (!request_.give_up_above.empty())
    first.hopeless = task_row(request_.give_up_above, 1, task)[0];
  const Draw draw = request_.replicas ? Draw::kReplicaStart : Draw::kSearch;
  return {std::move(first), random_for(draw, request_.seed, task_number(request_, task)), reducer_,
          starts_, rules_};
}

std::size_t TaskSource::shared_bytes() const {
  return rules_.scouting.rounds > 0 ? Reducer::bytes(data_.info()) : 0;
}

std::size_t TaskSource::search_bytes() const {
  const std::size_t point = space_.size() * sizeof(double);
  const std::size_t fit = sizeof(SearchFit) + 2 * point + data_.info().residuals * sizeof(double);
  constexpr std::size_t kScoutBytes = std::size_t{1} << 19;  // With its model.
  const std::size_t scouting = std::min(rules_.scouting.scouts(), Scouting::kWindow) * kScoutBytes;
  return sizeof(Search) + scouting + (1 + rules_.width) * fit +
         rules_.starts * (sizeof(Minimum) + point);
}

}  // namespace mellinfit
