#include "grids/generator/integration/sampling.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace mellinfit {
namespace {

constexpr int kBits = 32;
using Directions = std::array<std::uint32_t, kBits>;

/// Sobol's recurrence for a primitive polynomial, whose coefficients are the bits of `polynomial`.
/// The numbers are kept with the leading binary digit in the lowest bit.
constexpr Directions directions(unsigned polynomial, std::array<std::uint32_t, 4> first) {
  const int degree = static_cast<int>(std::bit_width(polynomial)) - 1;
  Directions v{};
  for (int k = 0; k < kBits; ++k) {
    if (degree == 0 || k < degree) {
      v[k] = degree == 0 ? 1U << k : first[k];
      continue;
    }
    v[k] = v[k - degree] << degree;
    for (int j = 1; j <= degree; ++j) {
      if ((polynomial >> (degree - j) & 1) != 0) v[k] ^= v[k - j];
    }
  }
  return v;
}

constexpr std::array kDirections = {directions(0b1, {}),
                                    directions(0b11, {0b1}),
                                    directions(0b111, {0b1, 0b11}),
                                    directions(0b1011, {0b1, 0b11, 0b100}),
                                    directions(0b1101, {0b1, 0b10, 0b100}),
                                    directions(0b10011, {0b1, 0b10, 0b110, 0b1100})};

/// A keyed permutation in which each bit is flipped by a function of the lower bits alone, as
/// Owen's scrambling requires: sums and products carry only upwards.
std::uint32_t scramble(std::uint32_t digits, const std::array<std::uint32_t, 2>& key) {
  digits ^= digits * 0x9e3779b6U;
  digits = (digits + key[0]) * (key[1] | 1);
  digits ^= digits * 0x6a09e666U;
  digits += key[1] >> 1;
  digits ^= digits * 0xbb67ae86U;
  return digits;
}

double to_fraction(std::uint32_t digits) {
  digits = (digits & 0x55555555U) << 1 | (digits >> 1 & 0x55555555U);
  digits = (digits & 0x33333333U) << 2 | (digits >> 2 & 0x33333333U);
  digits = (digits & 0x0f0f0f0fU) << 4 | (digits >> 4 & 0x0f0f0f0fU);
  return (__builtin_bswap32(digits) + 0.5) * 0x1p-32;
}

}  // namespace

template <std::size_t kDimensions>
SobolPoints<kDimensions>::SobolPoints(Random& random) {
  for (auto& key : keys_) {
    for (auto& half : key) half = static_cast<std::uint32_t>(random.index(std::uint64_t{1} << 32));
  }
}

template <std::size_t kDimensions>
std::array<double, kDimensions> SobolPoints<kDimensions>::operator[](std::uint32_t index) const {
  std::array<double, kDimensions> point{};
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    std::uint32_t digits = 0;
    for (std::uint32_t rest = index; rest != 0; rest &= rest - 1) {
      digits ^= kDirections[axis][std::countr_zero(rest)];
    }
    point[axis] = to_fraction(scramble(digits, keys_[axis]));
  }
  return point;
}

template <std::size_t kDimensions>
VegasMap<kDimensions>::VegasMap() {
  for (Axis& axis : axes_) {
    for (std::size_t i = 0; i <= kIntervals; ++i) {
      axis.edges[i] = static_cast<double>(i) / kIntervals;
    }
  }
}

template <std::size_t kDimensions>
auto VegasMap<kDimensions>::operator()(const Point& uniform) const -> Sample {
  Sample sample;
  for (std::size_t d = 0; d < axes_.size(); ++d) {
    const double position = uniform[d] * kIntervals;
    const auto i = static_cast<std::size_t>(position);
    const double width = axes_[d].edges[i + 1] - axes_[d].edges[i];
    sample.point[d] = axes_[d].edges[i] + (position - static_cast<double>(i)) * width;
    sample.weight *= width * kIntervals;
  }
  return sample;
}

template <std::size_t kDimensions>
void VegasMap<kDimensions>::learn(const Point& uniform, double square) {
  for (std::size_t d = 0; d < axes_.size(); ++d) {
    axes_[d].squares[static_cast<std::size_t>(uniform[d] * kIntervals)] += square;
  }
}

template <std::size_t kDimensions>
void VegasMap<kDimensions>::adapt() {
  for (Axis& axis : axes_) axis.adapt();
}

template <std::size_t kDimensions>
void VegasMap<kDimensions>::Axis::adapt() {
  std::array<double, kIntervals> shares{};
  for (std::size_t i = 0; i < kIntervals; ++i) {
    shares[i] = std::sqrt(squares[i == 0 ? 0 : i - 1] + 2 * squares[i] +
                          squares[std::min(i + 1, kIntervals - 1)]);
  }
  squares = {};
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (!(sum > 0) || !std::isfinite(sum)) return;
  // A floor keeps points everywhere, for densities that differ from those it learnt with.
  constexpr double kFloor = 0.1;
  for (std::size_t i = 0; i < kIntervals; ++i) {
    shares[i] = kIntervals * ((1 - kFloor) * shares[i] / sum + kFloor * (edges[i + 1] - edges[i]));
  }
  const auto old = edges;
  std::size_t i = 0;
  double passed = 0;
  for (std::size_t k = 1; k < kIntervals; ++k) {
    const auto wanted = static_cast<double>(k);
    while (i + 1 < kIntervals && passed + shares[i] < wanted) passed += shares[i++];
    edges[k] = old[i] + (wanted - passed) / shares[i] * (old[i + 1] - old[i]);
  }
}

template class SobolPoints<4>;
template class SobolPoints<6>;
template class VegasMap<4>;
template class VegasMap<6>;

}  // namespace mellinfit
