#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "server/engine/caller.h"
#include "server/engine/metrics.h"
#include "server/engine/resident.h"
#include "server/engine/work.h"

namespace mellinfit {

struct SchedulerOptions {
  int concurrency = 1;
  std::size_t efficient_batch = 1;
  /// How long a small request waits for others to share its batch.
  std::chrono::microseconds batch_wait{0};
  /// With many callers and few cores, requests queue for a core rather than here, and would never
  /// meet. If set, a small request among such a crowd first lets runnable threads run.
  bool yield_in_crowds = false;
};

/// Shares a back end among requests. Large ones are cut into chunks of about two milliseconds, and
/// small ones that are queued together are merged. The next chunk goes to the client that has had
/// the least time (start-time fair queueing), so a fit overtakes any number of scans.
///
/// A calling thread evaluates its own request while it is next and a slot is free, which spares an
/// uncontended request every hand-off. Worker threads take the rest.
class Scheduler {
 public:
  Scheduler(const SchedulerOptions& options, Metrics& metrics, Clock clock);
  /// No call of evaluate may be under way.
  ~Scheduler();

  /// Throws CallerGone, or what the evaluator threw. No thread touches `work` afterwards.
  void evaluate(const Resident& analysis, const Work& work, const Caller& caller);

  /// Requests with sets that have not been started.
  std::size_t waiting() const;
  int concurrency() const { return options_.concurrency; }

 private:
  struct Account {
    double served_until = 0;  ///< In virtual time: seconds of evaluation for each busy client.
    std::size_t jobs = 0;
  };
  struct Job;
  struct Chunk;
  using Lock = std::unique_lock<std::mutex>;

  void work_until_stopped();
  void stop_workers();
  bool is_in_crowd();
  void wait_for_company(Job& job, Lock& lock);
  void wait_until_finished(Job& job, Lock& lock);
  void forget_idle_clients();

  /// Null if no slot is free or nothing is ready.
  Job* next_job() const;
  bool can_merge(const Job& first, const Job& other) const;
  std::size_t efficient_batch(const Job& job) const;
  std::size_t sets_within(Seconds time, const Job& job) const;
  Chunk take(Job& job, std::size_t sets, Time now);
  bool may_finish_first(const Job& job) const;
  std::vector<Chunk> take_batch(Job& first);
  void run_batch(Job& first, Lock& lock);
  void evaluate_chunks(std::vector<Chunk>& chunks);
  void fail(Job& job, const std::exception_ptr& error);

  const SchedulerOptions options_;
  Metrics& metrics_;
  const Clock clock_;

  mutable std::mutex mutex_;
  std::condition_variable work_ready_;
  std::vector<Job*> queue_;
  std::map<std::string, Account> accounts_;
  std::deque<std::thread::id> recent_callers_;  ///< Distinct, and oldest first.
  double virtual_time_ = 0;
  int running_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace mellinfit
