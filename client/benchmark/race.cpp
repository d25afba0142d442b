#include "client/benchmark/race.h"

#include <algorithm>
#include <chrono>
#include <limits>

namespace mellinfit {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

double seconds_per_call(const std::function<void()>& work, double turn) {
  const Clock::time_point start = Clock::now();
  for (int calls = 1;; ++calls) {
    work();
    if (const double elapsed = seconds_since(start); elapsed >= turn) return elapsed / calls;
  }
}

}  // namespace

std::vector<double> race(const std::vector<std::function<void()>>& contenders,
                         double seconds_each) {
  constexpr int kRounds = 5;
  const std::chrono::duration<double> turn(seconds_each / kRounds);
  std::vector<double> best(contenders.size(), std::numeric_limits<double>::infinity());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      const Clock::time_point start = Clock::now();
      Clock::time_point before = start;
      do {
        contenders[i]();
        const Clock::time_point after = Clock::now();
        best[i] = std::min(best[i], std::chrono::duration<double>(after - before).count());
        before = after;
      } while (before - start < turn);
    }
  }
  return best;
}

double time_ratio(const std::function<void()>& first, const std::function<void()>& second,
                  double seconds_each) {
  constexpr double kShortestTurn = 0.02;
  constexpr std::size_t kFewestTurns = 3;
  const double turn = std::max(std::min(kShortestTurn, seconds_each), seconds_per_call(second, 0));
  std::vector<double> ratios;
  const Clock::time_point start = Clock::now();
  while (ratios.size() < kFewestTurns || seconds_since(start) < 2 * seconds_each) {
    const double unit = seconds_per_call(first, turn);
    ratios.push_back(seconds_per_call(second, turn) / unit);
  }
  std::ranges::sort(ratios);
  return ratios[ratios.size() / 2];
}

}  // namespace mellinfit
