#pragma once

#include <cstdint>
#include <vector>

#include "grids/generator/integration/sampling.h"
#include "grids/generator/partonic_table.h"

namespace mellinfit {

/// Sums values by luminosity into their channels, and appends the total.
std::vector<SpinPair> by_channel(const ProcessFlavours& flavours,
                                 const std::vector<SpinPair>& by_luminosity);

/// Integrates one sector of the real emission into a table. Its results depend on its random
/// stream, never on the number of threads.
class SectorIntegral {
 public:
  /// `response` gives the reference cross section of a point, and must outlive this. The sampling
  /// adapts to it, each spin being measured against `scale`.
  SectorIntegral(const PartonicProcess& process, const RealEmission& integrand,
                 const PartonicTable& response, PartonicTable empty, SpinPair scale, Random random);

  /// Doubles the number of events.
  void extend(int threads);
  bool can_extend() const;
  std::uint64_t events() const;

  /// Of the reference cross section, by channel and then in total.
  std::vector<SpinPair> mean() const;
  std::vector<SpinPair> variance() const;
  void add_to(PartonicTable& table) const;

 private:
  struct Replicate {
    ScrambledSobol points;
    std::vector<SpinPair> sums;
  };

  void adapt(SpinPair scale, Random& random);
  PartonicTable sample(const Replicate& replicate, std::uint32_t end) const;

  const ProcessFlavours& flavours_;
  RealEmission integrand_;
  const PartonicTable& response_;
  PartonicTable empty_;
  PartonicTable sum_;
  ImportanceMap map_;
  std::vector<Replicate> replicates_;
  std::uint32_t points_ = 0;  ///< Of each replicate.
};

}  // namespace mellinfit
