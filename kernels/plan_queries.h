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

/// The index of the block that computes a row.
inline std::size_t block_of(const Plan& owner, Index row) {
  const auto end = [](const Block& block) { return block.outputs.end; };
  return std::ranges::upper_bound(owner.blocks, row, {}, end) - owner.blocks.begin();
}

inline std::span<const double> weights_of(const Plan& owner, const Block& block, Index row) {
  const std::size_t width = length(block.inputs);
  return std::span(owner.numbers)
      .subspan(block.matrix + (row - block.outputs.begin) * width, width);
}

/// Whether a block with these inputs reads evolved moments, and not those at the input scale.
inline bool reads_evolved(const Plan& owner, Range inputs) {
  return inputs.end > 2 * owner.nodes.size();
}

}  // namespace mellinfit::plan
