#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>

#include "client/inference/stored/reproduction.h"

namespace mellinfit {

/// The analyses of a card with `member: replica`. Replicas that draw the same members share one.
/// Several threads may use it at once.
class MemberAnalyses {
 public:
  MemberAnalyses(const AnalysisInfo& info, ReplicaLoader load)
      : period_(info.lhapdf_period), load_(std::move(load)) {}

  std::shared_ptr<Analysis> for_replica(std::uint64_t number) {
    constexpr std::size_t kMostKept = 128;
    const std::uint64_t first = period_ > 0 ? number % period_ : number;
    if (period_ == 0 || first >= kMostKept) return load_(static_cast<int>(first));
    std::unique_lock lock(mutex_);
    Kept& kept = kept_[first];
    lock.unlock();
    const std::lock_guard loading(kept.mutex);
    if (!kept.analysis) kept.analysis = load_(static_cast<int>(first));
    return kept.analysis;
  }

 private:
  struct Kept {
    std::mutex mutex;
    std::shared_ptr<Analysis> analysis;
  };

  std::size_t period_;
  ReplicaLoader load_;
  std::mutex mutex_;
  std::map<std::uint64_t, Kept> kept_;
};

}  // namespace mellinfit
