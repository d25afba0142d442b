#pragma once

#include <vector>

#include "grids/generator/process.h"

namespace mellinfit {

/// The reference cross sections of some bins, each by channel and then in total, with the variances
/// of their Monte Carlo parts.
struct ReferenceSums {
  ReferenceSums(const ProcessFlavours& flavours, std::size_t bins);

  /// Adds a layer's cross sections, which lack the coupling. The scale logarithms are zero.
  void add(std::size_t layer, const std::vector<SpinPair>& sums);
  /// The same for the correction's variances.
  void add_variances(const std::vector<SpinPair>& sums);

  /// The sum of the sizes of a bin's channels.
  SpinPair size(std::size_t bin) const;
  /// The largest relative error of either spin, in any channel or the total.
  double error(std::size_t bin) const;
  double worst_error() const;
  void write(std::size_t bin, BinWeights& unpolarized, BinWeights& polarized) const;

  std::size_t entries;  ///< Of one bin.
  double born_coupling;
  std::vector<SpinPair> values;
  std::vector<SpinPair> variances;
};

/// `exact`, which quadrature gave, with the sectors of the real emission.
template <typename Sectors>
ReferenceSums with_sectors(ReferenceSums exact, const Sectors& sectors) {
  for (const auto& sector : sectors) {
    exact.add(kCorrectionLayer, sector.mean());
    exact.add_variances(sector.variance());
  }
  return exact;
}

/// Extends the sectors until every bin has the precision, or none can grow. `report` is given the
/// sums before each step.
template <typename Sectors, typename Report>
void reach_precision(const ReferenceSums& exact, Sectors& sectors, double precision, int threads,
                     Report report) {
  // The error is itself an estimate, and other densities than the reference ones have other errors.
  constexpr double kMargin = 0.75;
  for (auto& sector : sectors) sector.extend(threads);
  for (auto sums = with_sectors(exact, sectors); sums.worst_error() > kMargin * precision;
       sums = with_sectors(exact, sectors)) {
    report(sums);
    // Doubling removes a like share of each sector's variance, at a cost of its events so far.
    typename Sectors::value_type* best = nullptr;
    double best_gain = 0;
    for (auto& sector : sectors) {
      sums.variances.assign(sums.variances.size(), {});
      sums.add_variances(sector.variance());
      const double error = sums.worst_error();
      const double gain = error * error / static_cast<double>(sector.events());
      if (!sector.can_extend() || gain <= best_gain) continue;
      best = &sector;
      best_gain = gain;
    }
    if (best == nullptr) break;
    best->extend(threads);
  }
}

template <typename Sectors>
std::uint64_t events_of(const Sectors& sectors) {
  std::uint64_t events = 0;
  for (const auto& sector : sectors) events += sector.events();
  return events;
}

}  // namespace mellinfit
