#pragma once

#include <array>
#include <cstdint>

#include "base/random.h"
#include "grids/generator/subtraction/real_emission.h"

namespace mellinfit {

/// Sobol's sequence with a random nested scrambling of its digits. Each point is uniform, so a mean
/// is unbiased; the error follows from the spread among independent scramblings.
class ScrambledSobol {
 public:
  explicit ScrambledSobol(Random& random);
  UnitPoint operator[](std::uint32_t index) const;

 private:
  std::array<std::array<std::uint32_t, 2>, std::tuple_size_v<UnitPoint>> keys_{};
};

/// Lepage's VEGAS map of the unit hypercube onto itself: piecewise linear along each axis, and
/// adapted so that points crowd where the integrand is large.
class ImportanceMap {
 public:
  struct Sample {
    UnitPoint point{};
    double weight = 1;
  };

  ImportanceMap();
  Sample operator()(const UnitPoint& uniform) const;

  /// Records the square of the weighted integrand at the image of `uniform`.
  void learn(const UnitPoint& uniform, double square);
  /// Moves the intervals according to what was learnt, and forgets it.
  void adapt();

 private:
  // A power of two, so that the jumps in the weight fall between the Sobol sequence's strata.
  static constexpr std::size_t kIntervals = 64;
  struct Axis {
    std::array<double, kIntervals + 1> edges{};
    std::array<double, kIntervals> squares{};
    void adapt();
  };
  std::array<Axis, std::tuple_size_v<UnitPoint>> axes_;
};

}  // namespace mellinfit
