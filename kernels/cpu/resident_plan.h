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
/// A fit's Jacobian is squared so many rows at a time. With a power of two, the columns would
/// compete for a few sets of the cache.
inline constexpr std::size_t kModelRows = 25;

/// The tile kernel for one instruction set.
struct ResidentPlan;
struct TileKernel {
  const char* instruction_set = nullptr;
  std::size_t sets = 0;        ///< In one tile.
  std::size_t panel_rows = 0;  ///< Matrix rows whose sums fit in the registers.
  void (*evaluate)(const ResidentPlan&, const Batch&, const BatchResults&, double* work) = nullptr;
  void (*linearize)(const ResidentPlan&, const Linearization&, double* work) = nullptr;
};

/// Those that this processor can run, best first.
std::vector<TileKernel> available_tile_kernels();

/// Parameters that are differentiated together, each in its own lanes of a tile.
struct Pass {
  plan::Index first_parameter = 0;
  std::vector<plan::Index> formulas;  ///< Those that they move.
  std::vector<plan::Range> rows;      ///< Likewise, of the moments.
  std::vector<bool> staircases;       ///< Whether they move each of the plan's.
};

/// Where some forward passes keep their tangents.
struct PassRows {
  std::size_t shared = 0;       ///< Those of the shared rows, pass after pass.
  std::size_t residuals = 0;    ///< A strip's columns.
  std::size_t predictions = 0;  ///< Likewise.
  std::size_t end = 0;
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

  Pass whole_pass;  ///< Along any direction.

  /// What comes after the layout, in this order, so that a request needs only the first rows.
  std::size_t gradient_rows = 0;  ///< The adjoints of the shared rows.
  std::size_t vjp_rows = 0;       ///< Likewise.
  std::size_t cotangent_rows = 0;
  std::size_t prediction_cotangent_rows = 0;
  PassRows direction_rows;
  PassRows jacobian_rows;
  std::size_t normal_rows = 0;                                   ///< The lower triangle of JᵀJ.
  std::size_t workspace_rows(const BatchResults& wanted) const;  ///< For each tile.
  std::size_t workspace_rows(const DescentPlan& fits) const;

  /// Several, if the weights would otherwise come from memory anew for each.
  std::size_t tiles_at_once(const BatchResults& wanted) const;
};

}  // namespace mellinfit::cpu
