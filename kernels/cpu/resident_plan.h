#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "kernels/backend.h"
#include "kernels/cpu/strips.h"
#include "kernels/plan.h"
#include "kernels/workspace.h"

namespace mellinfit::cpu {

inline constexpr std::size_t kMostTiles = 4;  ///< In one call of a kernel.

/// The tile kernel for one instruction set.
struct ResidentPlan;
struct TileKernel {
  const char* instruction_set = nullptr;
  std::size_t sets = 0;        ///< In one tile.
  std::size_t panel_rows = 0;  ///< Matrix rows whose sums fit in the registers.
  void (*evaluate)(const ResidentPlan&, const Batch&, const BatchResults&, double* work) = nullptr;
};

/// Those that this processor can run, best first.
std::vector<TileKernel> available_tile_kernels();

/// Parameters that are differentiated together, each in its own lanes of a tile.
struct Pass {
  plan::Index first_parameter = 0;
  std::vector<plan::Index> formulas;  ///< Those that they move.
  std::vector<plan::Range> rows;      ///< Likewise, of the moments.
};

/// A plan arranged for one tile kernel.
struct ResidentPlan {
  ResidentPlan(std::shared_ptr<const Plan> source, const TileKernel& kernel);
  ResidentPlan(const ResidentPlan&) = delete;
  ResidentPlan& operator=(const ResidentPlan&) = delete;

  std::shared_ptr<const Plan> plan;
  Strips strips;
  PlanView view;  ///< With the points of `strips`.

  /// For the first strip. Values and tangents share one workspace.
  WorkspaceLayout layout;
  WorkspaceLayout layout_of(const Strip& strip) const;

  /// `passes[n]` take 2^n parameters at once, for tiles whose sets leave that many times the lanes.
  std::vector<std::vector<Pass>> passes;

  /// After the layout come the moments' tangents of each pass, and then a strip's Jacobians.
  std::size_t moment_tangents(std::size_t pass) const {
    return layout.tangent_size + pass * 2 * plan->nodes.size();
  }
  std::size_t residual_jacobian() const { return moment_tangents(plan->parameters); }
  std::size_t prediction_jacobian() const {
    return residual_jacobian() + plan->parameters * strips.most_points + strips.most_rows;
  }
  std::size_t workspace_rows(const BatchResults& wanted) const;  ///< For each tile.

  /// Several, if the weights would otherwise come from memory anew for each.
  std::size_t tiles_at_once(const BatchResults& wanted) const;
};

}  // namespace mellinfit::cpu
