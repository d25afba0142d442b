#include "analysis/plan/row_compaction.h"

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;

/// Where the matrices of the blocks and quadratics start, if nothing else comes after that.
std::size_t start_of_matrices(const Plan& p) {
  std::vector<std::pair<std::size_t, std::size_t>> matrices;
  matrices.reserve(p.blocks.size() + p.staircases.size());
  for (const plan::Block& block : p.blocks) {
    matrices.emplace_back(block.matrix, std::size_t{length(block.outputs)} * length(block.inputs));
  }
  for (const plan::Staircase& stairs : p.staircases) {
    matrices.emplace_back(stairs.matrix, entries_of(p, stairs) * plan::kQuadraticsInPanel);
  }
  std::ranges::sort(matrices, std::greater());
  std::size_t start = p.numbers.size();
  for (const auto& [first, size] : matrices) {
    if (first + size == start) start = first;
  }
  return start;
}

}  // namespace

void compact_rows(Plan& plan) {
  std::vector<bool> used(plan.rows);
  plan::for_each_row_read(plan, [&](Index row) { used[row] = true; });
  for (const plan::Staircase& stairs : plan.staircases) {
    std::fill(used.begin() + stairs.coordinates.begin, used.begin() + stairs.coordinates.end, true);
  }
  std::vector<double> numbers;
  plan::append(numbers, std::span(plan.numbers).first(start_of_matrices(plan)));
  numbers.resize(numbers.size() + numbers.size() % 2);  // A GPU loads a staircase in pairs.
  for (plan::Staircase& stairs : plan.staircases) {
    const std::size_t size = entries_of(plan, stairs) * plan::kQuadraticsInPanel;
    plan::append(
        numbers,
        std::span(plan.numbers).subspan(std::exchange(stairs.matrix, numbers.size()), size));
  }
  std::vector<plan::Block> blocks;
  std::vector<Index> renumbered(plan.rows);
  Index next = 2 * (plan.nodes.size() + plan.evolved.size());
  for (const plan::Block& block : plan.blocks) {
    const plan::Block kept{{next}, block.inputs, numbers.size()};
    for (Index row = block.outputs.begin; row < block.outputs.end; ++row) {
      if (!used[row]) continue;
      plan::append(numbers, weights_of(plan, block, row));
      renumbered[row] = next++;
    }
    if (next > kept.outputs.begin) blocks.emplace_back(kept).outputs.end = next;
  }
  const auto moved = [&](plan::Range rows) {
    return plan::Range{renumbered[rows.begin], renumbered[rows.end - 1] + 1};
  };
  for (plan::QuadraticPanel& panel : plan.quadratics) {
    for (Index row = panel.outputs.begin; row < panel.outputs.end; ++row) renumbered[row] = next++;
    panel.outputs = moved(panel.outputs);
  }
  for (plan::Staircase& stairs : plan.staircases) stairs.coordinates = moved(stairs.coordinates);
  plan::for_each_row_read(plan, [&](Index& row) { row = renumbered[row]; });
  plan.blocks = std::move(blocks);
  plan.numbers = std::move(numbers);
  plan.numbers.shrink_to_fit();
  plan.rows = next;
}

std::size_t contraction_cost(const Plan& plan) {
  std::size_t cost = 0;
  for (const plan::Block& block : plan.blocks) {
    cost += std::size_t{length(block.outputs)} * length(block.inputs);
  }
  for (const plan::Staircase& stairs : plan.staircases) {
    cost += (entries_of(plan, stairs) + length(stairs.ends)) * plan::kQuadraticsInPanel;
  }
  return cost;
}

}  // namespace mellinfit
