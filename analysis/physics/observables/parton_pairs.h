#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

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

  /// Either the products as they are written, or the same sums in terms of q + q̄ and q - q̄,
  /// whichever has fewer pairs. With one slot, `second` is of no meaning.
  static PartonPairs fewest(std::span<const Luminosity> luminosities, bool two_slots);

  const std::vector<Term>& of_luminosity(std::size_t luminosity) const {
    return terms_[luminosity];
  }
  const PartonValues& combination(std::size_t index) const { return combinations_[index]; }

 private:
  void add(const PartonProduct& product);
  std::size_t index_of(PartonValues partons, double& factor);
  std::size_t distinct_pairs() const;

  std::vector<std::vector<Term>> terms_;
  std::vector<PartonValues> combinations_;
  std::map<std::vector<std::int64_t>, std::size_t> indices_;  ///< By rounded combination.
};

}  // namespace mellinfit::physics
