#include "client/inference/studies/halton.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/minimizer/fluctuations.h"

namespace mellinfit {

ScrambledHalton::ScrambledHalton(std::size_t dimensions, std::uint64_t seed) {
  for (std::uint32_t base = 2; dimensions_.size() < dimensions; ++base) {
    if (std::ranges::any_of(dimensions_, [&](auto& lower) { return base % lower.base == 0; })) {
      continue;
    }
    Random random = random_for(Draw::kScrambling, seed, dimensions_.size());
    const auto places = static_cast<std::size_t>(64 / std::log2(base)) + 1;
    Dimension dimension{base, {}, std::vector<double>(places + 1)};
    std::vector<double> digits(base);
    double weight = 1;
    for (std::size_t place = 0; place < places; ++place) {
      weight /= base;
      std::iota(digits.begin(), digits.end(), 0.0);
      for (std::size_t k = base; k > 1; --k) std::swap(digits[k - 1], digits[random.index(k)]);
      for (const double digit : digits) dimension.terms.push_back(digit * weight);
    }
    for (std::size_t place = places; place-- > 0;) {
      dimension.tails[place] = dimension.tails[place + 1] + dimension.terms[place * base];
    }
    dimensions_.push_back(std::move(dimension));
  }
}

double ScrambledHalton::coordinate(std::uint64_t index, std::size_t dimension) const {
  const Dimension& along = dimensions_[dimension];
  double sum = 0;
  std::size_t place = 0;
  for (; index > 0; index /= along.base, ++place) {
    sum += along.terms[place * along.base + index % along.base];
  }
  return std::min(1.0, sum + along.tails[place]);
}

}  // namespace mellinfit
