#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <vector>

#include "analysis/minimizer/descent/descent_pool.h"
#include "analysis/minimizer/tasks/task_source.h"

namespace mellinfit {

/// Carries out a request in short steps, which any threads may take at once. A step fills a pool of
/// fits with those that wait, and advances it; if no pool is free, it advances a scout. Tasks begin
/// in order, as there is room.
class TaskRunner {
 public:
  struct Pools {
    std::function<std::unique_ptr<DescentPool>()> open;
    std::size_t most = 1;   ///< So many threads can be kept busy.
    std::size_t width = 1;  ///< Fits in each.
  };

  /// The source must outlive it.
  TaskRunner(const TaskSource& source, Pools pools);
  ~TaskRunner();

  /// If this is false while no step is under way, all tasks have finished.
  bool can_step() const { return can_step_; }
  /// Returns how many fits it advanced. If it throws, the request is lost.
  std::size_t step();

  /// Hands over the results so far. Call it from one thread at a time.
  void report(const MinimaReceiver& receive);

 private:
  struct Task;
  struct Fit;
  struct Crew;
  struct Yield;

  void enqueue(std::vector<Fit>& fits);
  void advance_scout(std::unique_lock<std::mutex>& lock);
  bool may_add_crew() const;
  std::unique_ptr<Crew> take_crew();
  void fill(Crew& crew, std::vector<Fit>& fits, Yield& yield) const;
  void advance(Crew& crew, Yield& yield) const;
  void update_can_step() { can_step_ = !scouting_.empty() || !ready_.empty() || may_add_crew(); }

  const TaskSource& source_;
  const Pools pools_;
  std::atomic<bool> can_step_ = false;

  std::mutex mutex_;
  std::size_t next_task_ = 0;
  std::deque<Fit> scouting_;  ///< They wait for their starts.
  std::deque<Fit> waiting_;
  std::size_t crews_ = 0;                    ///< That have fits, or are taking a step.
  std::deque<std::unique_ptr<Crew>> ready_;  ///< Of those, the ones between two steps.
  std::vector<std::unique_ptr<Crew>> spare_;
  std::vector<TaskResult> results_;
  double lowest_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace mellinfit
