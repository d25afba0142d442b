#include "analysis/minimizer/tasks/task_runner.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <unordered_map>
#include <utility>

namespace mellinfit {

/// Its fits may be in several pools.
struct TaskRunner::Task {
  Task(const TaskSource& source, std::size_t place) : index(place), search(source.search(place)) {}

  const std::size_t index;
  std::mutex mutex;
  Search search;
};

struct TaskRunner::Fit {
  std::shared_ptr<Task> task;
  SearchFit wanted;
};

/// A pool, and whose its fits are.
struct TaskRunner::Crew {
  struct Owner {
    std::shared_ptr<Task> task;
    std::size_t start;
  };
  std::unique_ptr<DescentPool> pool;
  std::unordered_map<std::size_t, Owner> owners;  ///< By label.
  std::size_t next_label = 0;
};

/// Of one step.
struct TaskRunner::Yield {
  std::vector<Fit> fits;
  std::vector<TaskResult> results;
};

TaskRunner::TaskRunner(const TaskSource& source, Pools pools)
    : source_(source), pools_(std::move(pools)) {
  update_can_step();
}

TaskRunner::~TaskRunner() = default;

bool TaskRunner::may_add_crew() const {
  return crews_ < pools_.most && (!waiting_.empty() || next_task_ < source_.request().tasks);
}

// Full pools are the cheapest, so another opens only while all are taking a step.
std::unique_ptr<TaskRunner::Crew> TaskRunner::take_crew() {
  std::unique_ptr<Crew> crew;
  if (!ready_.empty()) {
    crew = std::move(ready_.front());
    ready_.pop_front();
  } else if (may_add_crew()) {
    if (spare_.empty()) spare_.push_back(std::make_unique<Crew>());
    crew = std::move(spare_.back());
    spare_.pop_back();
    ++crews_;
  }
  return crew;
}

void TaskRunner::enqueue(std::vector<Fit>& fits) {
  for (Fit& fit : fits) (fit.wanted.scout ? scouting_ : waiting_).push_back(std::move(fit));
}

void TaskRunner::advance_scout(std::unique_lock<std::mutex>& lock) {
  Fit fit = std::move(scouting_.front());
  scouting_.pop_front();
  update_can_step();
  lock.unlock();
  const bool finished = fit.wanted.scout->advance();
  if (finished) fit.wanted.task.start = fit.wanted.scout->parameters();
  lock.lock();
  if (finished) {
    waiting_.push_back(std::move(fit));
  } else {
    scouting_.push_front(std::move(fit));
  }
  update_can_step();
}

std::size_t TaskRunner::step() {
  std::unique_lock lock(mutex_);
  // A pool would begin ever more tasks, while those that need a scout pile up.
  std::unique_ptr<Crew> crew = scouting_.size() > Scouting::kWindow ? nullptr : take_crew();
  if (!crew) {
    if (!scouting_.empty()) advance_scout(lock);
    return 0;
  }
  const std::size_t room = pools_.width - crew->owners.size();
  std::vector<Fit> fits;
  for (; fits.size() < room && !waiting_.empty(); waiting_.pop_front()) {
    fits.push_back(std::move(waiting_.front()));
  }
  const std::size_t each = source_.rules().width;
  const std::size_t first = next_task_;
  next_task_ += std::min((room - fits.size() + each - 1) / each, source_.request().tasks - first);
  const std::size_t end = next_task_;
  update_can_step();
  lock.unlock();

  for (std::size_t index = first; index < end; ++index) {
    const auto task = std::make_shared<Task>(source_, index);
    for (SearchFit& wanted : task->search.begin()) fits.push_back({task, std::move(wanted)});
  }
  Yield yield;
  fill(*crew, fits, yield);
  const std::size_t advanced = crew->owners.size();
  advance(*crew, yield);

  lock.lock();
  enqueue(yield.fits);
  std::ranges::move(yield.results, std::back_inserter(results_));
  lowest_ = std::fmin(lowest_, crew->pool->lowest_chi2());
  if (crew->owners.empty()) {
    spare_.push_back(std::move(crew));
    --crews_;
  } else {
    ready_.push_back(std::move(crew));
  }
  update_can_step();
  return advanced;
}

void TaskRunner::fill(Crew& crew, std::vector<Fit>& fits, Yield& yield) const {
  if (!crew.pool) crew.pool = pools_.open();
  for (Fit& fit : fits) {
    if (crew.owners.size() == pools_.width) {
      yield.fits.push_back(std::move(fit));
      continue;
    }
    crew.pool->add(crew.next_label, std::move(fit.wanted.task), fit.wanted.options);
    crew.owners[crew.next_label++] = {std::move(fit.task), fit.wanted.start};
  }
}

void TaskRunner::advance(Crew& crew, Yield& yield) const {
  for (auto& [label, minimum] : crew.pool->advance()) {
    const Crew::Owner owner = std::move(crew.owners.extract(label).mapped());
    const std::lock_guard lock(owner.task->mutex);
    Search& search = owner.task->search;
    for (SearchFit& wanted : search.take(owner.start, std::move(minimum))) {
      yield.fits.push_back({owner.task, std::move(wanted)});
    }
    if (!search.finished()) continue;
    yield.results.push_back(search.result(source_.request().listed_minima));
    yield.results.back().task = owner.task->index;
  }
}

void TaskRunner::report(const MinimaReceiver& receive) {
  std::unique_lock lock(mutex_);
  std::vector<TaskResult> results = std::exchange(results_, {});
  const double lowest = lowest_;
  lock.unlock();
  receive(results, lowest);
}

}  // namespace mellinfit
