#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "kernels/plan.h"

namespace mellinfit::plan {

inline Index length(Range range) { return range.end - range.begin; }

/// Empty, and within `b`, if they do not meet.
inline Range common(Range a, Range b) {
  const Index begin = std::clamp(a.begin, b.begin, b.end);
  return {begin, std::clamp(a.end, begin, b.end)};
}

/// Visits each row that the point reads, as often as it does.
template <typename Visit>
void for_each_row_of(const Plan& owner, const Point& point, const Visit& visit) {
  const auto read = [&](const Affine& affine) {
    if (affine.row != kNone) visit(affine.row);
  };
  const auto read_all = [&](const Quantity& quantity) {
    read(quantity.linear);
    for (Index i = quantity.products.begin; i < quantity.products.end; ++i) {
      read(owner.products[i].left);
      read(owner.products[i].right);
      read(owner.products[i].third);
    }
  };
  read_all(point.numerator);
  if (point.denominator != kNone) read_all(owner.denominators[point.denominator]);
}

/// The rows from this one on are results of the quadratics.
inline Index first_quadratic_row(const Plan& owner) {
  return owner.quadratics.empty() ? owner.rows : owner.quadratics.front().outputs.begin;
}

/// The index of the panel that computes such a row.
inline std::size_t panel_of(const Plan& owner, Index row) {
  const auto end = [](const QuadraticPanel& panel) { return panel.outputs.end; };
  return std::ranges::upper_bound(owner.quadratics, row, {}, end) - owner.quadratics.begin();
}

inline std::span<const Staircase> staircases_of(const Plan& owner, const QuadraticPanel& panel) {
  return std::span(owner.staircases).subspan(panel.staircases.begin, length(panel.staircases));
}

/// For one form.
inline std::size_t entries_of(const Plan& owner, const Staircase& stairs) {
  std::size_t entries = 0;
  for (Index i = 0; i < length(stairs.ends); ++i)
    entries += owner.indices[stairs.ends.begin + i] - i;
  return entries;
}

/// The index of the block that computes an earlier row.
inline std::size_t block_of(const Plan& owner, Index row) {
  const auto end = [](const Block& block) { return block.outputs.end; };
  return std::ranges::upper_bound(owner.blocks, row, {}, end) - owner.blocks.begin();
}

inline std::span<const double> weights_of(const Plan& owner, const Block& block, Index row) {
  const std::size_t width = length(block.inputs);
  return std::span(owner.numbers)
      .subspan(block.matrix + (row - block.outputs.begin) * width, width);
}

inline std::size_t leading_zeros(const Plan& owner, const Block& block, Index row) {
  const std::span<const double> weights = weights_of(owner, block, row);
  return std::ranges::find_if(weights, [](double x) { return x != 0; }) - weights.begin();
}

/// Whether a block with these inputs reads evolved moments, and not those at the input scale.
inline bool reads_evolved(const Plan& owner, Range inputs) {
  return inputs.end > 2 * owner.nodes.size();
}

}  // namespace mellinfit::plan
