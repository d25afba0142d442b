#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "analysis/physics/mellin_model.h"
#include "mellinfit/grid.h"

namespace mellinfit::physics {

/// Luminosities as sums over few distinct products of two parton combinations. Each such product
/// costs a plan many rows, and most can be shared by several luminosities.
class PartonPairs {
 public:
  struct Term {
    std::size_t first = 0;  ///< This and `second` count combinations.
    std::size_t second = 0;
    double factor = 1;
  };

  /// Either the products as they are written, or the same sums in the evolution basis, whichever
  /// has fewer pairs. With one slot, `second` is of no meaning.
  static PartonPairs fewest(std::span<const Luminosity> luminosities, bool two_slots);

  const std::vector<Term>& of_luminosity(std::size_t luminosity) const {
    return terms_[luminosity];
  }
  const PartonValues& combination(std::size_t index) const { return combinations_[index]; }
  /// How many single flavours' squares its own square stands for: n for Σ q + q̄, and at least 1.
  double flavours_in_square(std::size_t index) const;
  /// That of a pair with this combination in it. All are 0 if any pair mixes two sectors.
  Sector sector(std::size_t index) const { return sectors_.empty() ? 0 : sectors_[index]; }

 private:
  void add(const PartonProduct& product);
  std::size_t index_of(PartonValues partons, double& factor);
  std::size_t distinct_pairs() const;
  void find_sectors();

  std::vector<std::vector<Term>> terms_;
  std::vector<PartonValues> combinations_;
  std::vector<Sector> sectors_;                               ///< By combination.
  std::map<std::vector<std::int64_t>, std::size_t> indices_;  ///< By rounded combination.
};

}  // namespace mellinfit::physics
