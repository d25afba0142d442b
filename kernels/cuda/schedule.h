#pragma once

#include <cstddef>

#include "kernels/plan.h"

namespace mellinfit::gpu {

/// Up to kRows consecutive rows of a block, which one thread sums in registers.
struct ProductTile {
  static constexpr unsigned kRows = 8;
  plan::Range outputs;
  plan::Range inputs;
  plan::Index block = 0;
  plan::Index first_pack = 0;  ///< There is one for each input.
};

/// A tile's weights for one input, then zeros. The alignment lets a thread load two at a time.
struct alignas(16) WeightPack {
  double weights[ProductTile::kRows];
};

/// An input moment's place in an evolved one.
struct EvolutionUse {
  plan::Index evolved = 0;
  plan::Index factor = 0;
};

/// A staircase, and the results of its panel.
struct StaircaseUse {
  plan::Index staircase = 0;
  plan::Range outputs;
};

/// A row that quadratics read.
struct Coordinate {
  plan::Index row = 0;
  plan::Range uses;  ///< In `staircase_uses`: those of its block, of which some may end before it.
};

/// What a device needs beside the plan, to divide its work among threads.
template <template <typename> class Array>
struct ScheduleArrays {
  Array<plan::Index> formulas;  ///< Sorted by level.
  Array<plan::Range> levels;    ///< In `formulas`. A formula reads only those of earlier levels.
  Array<ProductTile> tiles;
  Array<WeightPack> packs;
  /// [parameter][block]: outside this range the tangents of the block's inputs are zero.
  Array<plan::Range> moved_inputs;
  /// [parameter][staircase]: 0 if the tangents of its coordinates are all zero.
  Array<plan::Index> moved_staircases;

  // For a reverse pass, in which no two threads may add to one adjoint.
  Array<plan::Range> point_runs;  ///< No row is read from two of them.
  Array<Coordinate> coordinates;
  Array<StaircaseUse> staircase_uses;
  /// Their outputs are all moments, and their inputs the rows of the blocks that read those.
  Array<ProductTile> transposed_tiles;
  Array<plan::Range> uses_of_nodes;  ///< In `evolution_uses`.
  Array<EvolutionUse> evolution_uses;
};

using Schedule = ScheduleArrays<plan::Owned>;
using ScheduleView = ScheduleArrays<plan::Borrowed>;

Schedule make_schedule(const Plan& plan);

/// As for a plan.
template <typename Place>
ScheduleView view_of(const Schedule& owner, Place&& place) {
  const auto at = [&]<typename T>(const std::vector<T>& array) {
    return plan::Borrowed<T>{place(array), array.size()};
  };
  return {at(owner.formulas),       at(owner.levels),
          at(owner.tiles),          at(owner.packs),
          at(owner.moved_inputs),   at(owner.moved_staircases),
          at(owner.point_runs),     at(owner.coordinates),
          at(owner.staircase_uses), at(owner.transposed_tiles),
          at(owner.uses_of_nodes),  at(owner.evolution_uses)};
}

}  // namespace mellinfit::gpu
