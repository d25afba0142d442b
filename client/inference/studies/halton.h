#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace mellinfit {

/// The Halton sequence with every digit permuted at random, which removes the correlations between
/// its high dimensions. Unlike GSL's sequences, any point can be had without those before it.
class ScrambledHalton {
 public:
  ScrambledHalton(std::size_t dimensions, std::uint64_t seed);

  /// In [0, 1].
  double coordinate(std::uint64_t index, std::size_t dimension) const;

 private:
  struct Dimension {
    std::uint32_t base;
    std::vector<double> terms;  ///< [place][digit]: the permuted digit times base^-(place + 1).
    std::vector<double> tails;  ///< [place]: the sum of the terms of zeros from that place on.
  };
  std::vector<Dimension> dimensions_;
};

}  // namespace mellinfit
