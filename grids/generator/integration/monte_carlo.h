#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <vector>

#include "grids/generator/integration/sampling.h"
#include "grids/generator/luminosity_values.h"

namespace mellinfit {

/// Independent estimates of a list of cross sections, from equally many points each.
class Replicates {
 public:
  static constexpr std::size_t kCount = 32;  // The error is then known to 13%.

  void add(std::size_t replicate, const std::vector<SpinPair>& sums);
  /// `points` is the number in each replicate.
  std::vector<SpinPair> mean(std::uint32_t points) const;
  std::vector<SpinPair> variance(std::uint32_t points) const;

 private:
  std::array<std::vector<SpinPair>, kCount> sums_;
};

/// The sum of the squares of an event's cross sections by luminosity, each spin in units of
/// `scale`. It sets them to zero for the next event.
double take_square(std::vector<SpinPair>& sums, SpinPair scale);

/// Integrates one sector of the real emission into a table. Its results depend on its random
/// stream, never on the number of threads.
///
/// An Integrand has add(point, weight, sink). A Table is such a sink, with add(table, factor).
template <typename Integrand, typename Table>
class SectorIntegral {
 public:
  /// Gives the reference cross sections of a table.
  using Estimator = std::function<std::vector<SpinPair>(const Table&)>;

  /// The sampling adapts to `probe`, a sink whose square() is the importance of the last event.
  template <typename Probe>
  SectorIntegral(Integrand integrand, Table empty, Estimator estimator, Probe probe, Random random,
                 std::uint32_t first_points)
      : integrand_(std::move(integrand)),
        estimator_(std::move(estimator)),
        empty_(std::move(empty)),
        sum_(empty_),
        first_points_(first_points) {
    for (std::uint32_t round = 1; round <= kAdaptations; ++round) {
      const ScrambledSobol points(random);
      for (std::uint32_t i = 0; i < 2 * first_points * round; ++i) {
        const UnitPoint uniform = points[i];
        const auto [point, weight] = map_(uniform);
        integrand_.add(point, weight, probe);
        map_.learn(uniform, probe.square());
      }
      map_.adapt();
    }
    sequences_.reserve(Replicates::kCount);
    for (std::size_t i = 0; i < Replicates::kCount; ++i) sequences_.emplace_back(random);
  }

  /// Doubles the number of events.
  void extend(int threads) {
    const std::uint32_t end = std::max(2 * points_, first_points_);
    std::deque<std::future<Table>> running;
    std::size_t started = 0;
    // The tables are summed in the replicates' order, whichever thread finishes first.
    for (std::size_t i = 0; i < Replicates::kCount; ++i) {
      while (started < Replicates::kCount && std::ssize(running) < threads) {
        running.push_back(
            std::async(std::launch::async, &SectorIntegral::sample, this, started++, end));
      }
      const Table table = running.front().get();
      running.pop_front();
      sum_.add(table, 1);
      replicates_.add(i, estimator_(table));
    }
    points_ = end;
  }
  bool can_extend() const { return points_ < kMaxPoints; }
  std::uint64_t events() const { return Replicates::kCount * points_; }

  /// Of the reference cross sections.
  std::vector<SpinPair> mean() const { return replicates_.mean(points_); }
  std::vector<SpinPair> variance() const { return replicates_.variance(points_); }
  void add_to(Table& table) const { table.add(sum_, 1 / static_cast<double>(events())); }

 private:
  static constexpr std::uint32_t kMaxPoints = 1 << 26;
  static constexpr std::uint32_t kAdaptations = 4;

  Table sample(std::size_t replicate, std::uint32_t end) const {
    Table table = empty_;
    Integrand integrand = integrand_;
    for (std::uint32_t i = points_; i < end; ++i) {
      const auto [point, weight] = map_(sequences_[replicate][i]);
      integrand.add(point, weight, table);
    }
    return table;
  }

  Integrand integrand_;
  Estimator estimator_;
  Table empty_;
  Table sum_;
  ImportanceMap map_;
  std::vector<ScrambledSobol> sequences_;
  Replicates replicates_;
  std::uint32_t first_points_;
  std::uint32_t points_ = 0;  ///< Of each replicate.
};

}  // namespace mellinfit
