#pragma once

#include "kernels/plan.h"

namespace mellinfit::plan {

/// The whole number k if the shape's lower is written as upper + k, else 0. Then its moments are
/// rational in N, and need no Γ.
constexpr int whole_gap(const Instruction* formulas, const Shape& shape) {
  constexpr double kWidest = 170;
  const Instruction& lower = formulas[shape.lower];
  if (lower.operation != Operation::kAdd) return 0;
  if (lower.left != shape.upper && lower.right != shape.upper) return 0;
  const Instruction& gap = formulas[lower.left == shape.upper ? lower.right : lower.left];
  if (gap.operation != Operation::kConstant || gap.constant < 1 || gap.constant > kWidest) return 0;
  const int whole = static_cast<int>(gap.constant);
  return whole == gap.constant ? whole : 0;
}

}  // namespace mellinfit::plan
