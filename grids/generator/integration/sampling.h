#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/random.h"
#include "grids/generator/subtraction/real_emission.h"

namespace mellinfit {

/// Sobol's sequence with a random nested scrambling of its digits. Each point is uniform, so a mean
/// is unbiased; the error follows from the spread among independent scramblings.
template <std::size_t kDimensions>
class SobolPoints {
 public:
  explicit SobolPoints(Random& random);
  std::array<double, kDimensions> operator[](std::uint32_t index) const;

 private:
  std::array<std::array<std::uint32_t, 2>, kDimensions> keys_{};
};

/// Lepage's VEGAS map of the unit hypercube onto itself: piecewise linear along each axis, and
/// adapted so that points crowd where the integrand is large.
template <std::size_t kDimensions>
class VegasMap {
 public:
  using Point = std::array<double, kDimensions>;
  struct Sample {
    Point point{};
    double weight = 1;
  };

  VegasMap();
  Sample operator()(const Point& uniform) const;

  /// Records the square of the weighted integrand at the image of `uniform`.
  void learn(const Point& uniform, double square);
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
  std::array<Axis, kDimensions> axes_;
};

// Both exist for four and for six dimensions.
using ScrambledSobol = SobolPoints<std::tuple_size_v<UnitPoint>>;
using ImportanceMap = VegasMap<std::tuple_size_v<UnitPoint>>;

}  // namespace mellinfit
