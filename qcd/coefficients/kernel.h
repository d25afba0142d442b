#pragma once

#include <functional>
#include <span>
#include <tuple>
#include <vector>

#include "qcd/mellin/harmonic_sums.h"

namespace mellinfit {

/// A function of x that is defined by its Mellin moments. They may grow as powers of ln n, and have
/// singularities on the real axis up to n = 1.
struct Kernel {
  using Formula = std::vector<Complex> (*)(std::span<const HarmonicSums> nodes, int variant,
                                           double parameter);
  Formula formula = nullptr;
  int variant = 0;
  double parameter = 0;

  std::vector<Complex> moments(std::span<const HarmonicSums> nodes) const {
    return formula(nodes, variant, parameter);
  }

  bool operator==(const Kernel&) const = default;
  /// For look-up only: the order depends on addresses.
  bool operator<(const Kernel& other) const {
    if (formula != other.formula) return std::less<>()(formula, other.formula);
    return std::tie(variant, parameter) < std::tie(other.variant, other.parameter);
  }
};

/// The Kernel::Formula that applies `Moment` to each node.
template <Complex (*Moment)(const HarmonicSums&, int, double)>
std::vector<Complex> at_each_node(std::span<const HarmonicSums> nodes, int variant,
                                  double parameter) {
  std::vector<Complex> moments;
  moments.reserve(nodes.size());
  for (const HarmonicSums& sums : nodes) moments.push_back(Moment(sums, variant, parameter));
  return moments;
}

}  // namespace mellinfit
