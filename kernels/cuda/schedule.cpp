#include "kernels/cuda/schedule.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "kernels/dependence.h"
#include "kernels/plan_queries.h"

namespace mellinfit::gpu {
namespace {

using plan::Index;
using plan::Range;

void add_levels(const Plan& plan, Schedule& schedule) {
  std::vector<std::size_t> level_of(plan.formulas.size());
  std::vector<std::vector<Index>> levels;
  for (Index i = 0; i < plan.formulas.size(); ++i) {
    const Instruction& step = plan.formulas[i];
    if (step.operation != Operation::kConstant && step.operation != Operation::kParameter) {
      level_of[i] = 1 + std::max(level_of[step.left], level_of[step.right]);
    }
    if (level_of[i] == levels.size()) levels.emplace_back();
    levels[level_of[i]].push_back(i);
  }
  for (std::vector<Index>& level : levels) {
    // Threads take turns, so that each gets its share of the costly operations.
    std::ranges::stable_sort(level, {}, [&](Index i) { return plan.formulas[i].operation; });
    schedule.levels.push_back(plan::append(schedule.formulas, level));
  }
}

void add_tiles(const Plan& plan, Schedule& schedule) {
  for (Index b = 0; b < plan.blocks.size(); ++b) {
    const plan::Block& block = plan.blocks[b];
    for (Index first = block.outputs.begin; first < block.outputs.end;
         first += ProductTile::kRows) {
      const ProductTile tile{{first, std::min(first + ProductTile::kRows, block.outputs.end)},
                             block.inputs,
                             b,
                             static_cast<Index>(schedule.packs.size())};
      schedule.tiles.push_back(tile);
      schedule.packs.resize(schedule.packs.size() + length(block.inputs));
      for (Index row = first; row < tile.outputs.end; ++row) {
        WeightPack* pack = &schedule.packs[tile.first_pack];
        for (const double weight : weights_of(plan, block, row)) {
          (pack++)->weights[row - first] = weight;
        }
      }
    }
  }
}

// Of the moments at the input scale, and of the evolved ones.
std::vector<bool> rows_moved_by(const Plan& plan, const Dependence& dependence) {
  std::vector<bool> moved(2 * (plan.nodes.size() + plan.evolved.size()));
  for (const Range rows : moved_rows(plan, dependence)) {
    std::fill(moved.begin() + rows.begin, moved.begin() + rows.end, true);
  }
  std::size_t row = 2 * plan.nodes.size();
  for (const Range factors : plan.evolved) {
    moved[row] = moved[row + 1] = std::any_of(
        plan.evolution_factors.begin() + factors.begin,
        plan.evolution_factors.begin() + factors.end,
        [&](const plan::EvolutionFactor& factor) { return moved[2 * std::size_t{factor.node}]; });
    row += 2;
  }
  return moved;
}

void add_moved_inputs(const Plan& plan, Schedule& schedule) {
  for (const Dependence& dependence : find_dependences(plan)) {
    const std::vector<bool> moved = rows_moved_by(plan, dependence);
    for (const plan::Block& block : plan.blocks) {
      Range inputs = block.inputs;
      while (length(inputs) > 0 && !moved[inputs.begin]) ++inputs.begin;
      while (length(inputs) > 0 && !moved[inputs.end - 1]) --inputs.end;
      schedule.moved_inputs.push_back(inputs);
    }
    plan::append(schedule.moved_staircases, moved_staircases(plan, moved_rows(plan, dependence)));
  }
}

void add_point_runs(const Plan& plan, Schedule& schedule) {
  std::vector<Index> last_reader(plan.rows);
  for (Index i = 0; i < plan.points.size(); ++i) {
    for_each_row_of(plan, plan.points[i], [&](Index row) { last_reader[row] = i; });
  }
  for (Index i = 0, end = 0; i < plan.points.size(); ++i) {
    if (i == end) schedule.point_runs.push_back({i, ++end});
    for_each_row_of(plan, plan.points[i],
                    [&](Index row) { end = std::max(end, last_reader[row] + 1); });
    schedule.point_runs.back().end = end;
  }
}

void add_coordinates(const Plan& plan, Schedule& schedule) {
  std::map<std::size_t, std::vector<StaircaseUse>> by_block;
  for (const plan::QuadraticPanel& panel : plan.quadratics) {
    for (Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
      by_block[block_of(plan, plan.staircases[s].coordinates.begin)].push_back({s, panel.outputs});
    }
  }
  for (const auto& [block, all] : by_block) {
    const Range uses = plan::append(schedule.staircase_uses, all);
    const Range rows = plan.blocks[block].outputs;
    for (Index row = rows.begin; row < rows.end; ++row) schedule.coordinates.push_back({row, uses});
  }
}

void add_transposed_tiles(const Plan& plan, Schedule& schedule) {
  constexpr Index kRows = ProductTile::kRows;
  const auto moments = static_cast<Index>(2 * (plan.nodes.size() + plan.evolved.size()));
  std::vector<ProductTile>& tiles = schedule.transposed_tiles;
  // The blocks of evolved moments are many and apart, so a tile ends where one begins or ends.
  std::set<Index> edges = {moments};
  for (const plan::Block& block : plan.blocks) {
    if (reads_evolved(plan, block.inputs)) edges.insert({block.inputs.begin, block.inputs.end});
  }
  std::vector<Index> tile_of(moments);
  for (Index row = 0; row < moments; ++row) {
    if (row == 0 || row == tiles.back().outputs.end) {
      tiles.push_back({{row, std::min(row + kRows, *edges.upper_bound(row))}});
    }
    tile_of[row] = tiles.size() - 1;
  }
  for (const plan::Block& block : plan.blocks) {
    for (Index t = tile_of[block.inputs.begin]; t <= tile_of[block.inputs.end - 1]; ++t) {
      Range& rows = tiles[t].inputs;
      rows = {length(rows) == 0 ? block.outputs.begin : rows.begin, block.outputs.end};
    }
  }
  std::size_t packs = schedule.packs.size();
  for (ProductTile& tile : tiles)
    tile.first_pack = std::exchange(packs, packs + length(tile.inputs));
  schedule.packs.resize(packs);
  for (const plan::Block& block : plan.blocks) {
    for (Index row = block.outputs.begin; row < block.outputs.end; ++row) {
      Index input = block.inputs.begin;
      for (const double weight : weights_of(plan, block, row)) {
        const ProductTile& tile = tiles[tile_of[input]];
        WeightPack& pack = schedule.packs[tile.first_pack + (row - tile.inputs.begin)];
        pack.weights[input++ - tile.outputs.begin] = weight;
      }
    }
  }
}

void add_evolution_uses(const Plan& plan, Schedule& schedule) {
  std::vector<std::vector<EvolutionUse>> by_node(plan.nodes.size());
  for (Index evolved = 0; evolved < plan.evolved.size(); ++evolved) {
    for (Index f = plan.evolved[evolved].begin; f < plan.evolved[evolved].end; ++f) {
      by_node[plan.evolution_factors[f].node].push_back({evolved, f});
    }
  }
  for (const std::vector<EvolutionUse>& uses : by_node) {
    schedule.uses_of_nodes.push_back(plan::append(schedule.evolution_uses, uses));
  }
}

}  // namespace

Schedule make_schedule(const Plan& plan) {
  Schedule schedule;
  add_levels(plan, schedule);
  add_tiles(plan, schedule);
  add_moved_inputs(plan, schedule);
  add_point_runs(plan, schedule);
  add_coordinates(plan, schedule);
  add_transposed_tiles(plan, schedule);
  add_evolution_uses(plan, schedule);
  return schedule;
}

}  // namespace mellinfit::gpu
