#include "grids/generator/integration/monte_carlo.h"

namespace mellinfit {

void Replicates::add(std::size_t replicate, const std::vector<SpinPair>& sums) {
  sums_[replicate].resize(sums.size());
  for (std::size_t c = 0; c < sums.size(); ++c) sums_[replicate][c] += sums[c];
}

std::vector<SpinPair> Replicates::mean(std::uint32_t points) const {
  std::vector<SpinPair> means(sums_.front().size());
  for (const auto& sums : sums_) {
    for (std::size_t c = 0; c < means.size(); ++c) {
      means[c] += 1 / static_cast<double>(kCount * points) * sums[c];
    }
  }
  return means;
}

std::vector<SpinPair> Replicates::variance(std::uint32_t points) const {
  const std::vector<SpinPair> means = mean(points);
  std::vector<SpinPair> variances(means.size());
  for (const auto& sums : sums_) {
    for (std::size_t c = 0; c < means.size(); ++c) {
      const SpinPair deviation = 1.0 / points * sums[c] - means[c];
      variances[c] += 1.0 / (kCount * (kCount - 1)) * deviation * deviation;
    }
  }
  return variances;
}

double take_square(std::vector<SpinPair>& sums, SpinPair scale) {
  SpinPair squares;
  for (const SpinPair sum : sums) squares += sum * sum;
  std::ranges::fill(sums, SpinPair{});
  return squares.unpolarized / (scale.unpolarized * scale.unpolarized) +
         squares.polarized / (scale.polarized * scale.polarized);
}

}  // namespace mellinfit
