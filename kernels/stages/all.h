// The body of every stage, written once for both back ends. There is no include guard: a back end
// includes this inside its own namespace, once for each instruction set, after <cmath>,
// kernels/whole_gap.h and kernels/workspace.h, and after defining
//
//   MELLINFIT_STAGE   the functions' qualifiers;
//   MELLINFIT_UNROLL  the pragma that unrolls a short loop, and MELLINFIT_NO_UNROLL, which keeps
//   one; Real, Mask        one number or truth value for each of the sets that are handled
//   together,
//                     with the usual operators, mul_add, mul_sub, select, all, largest, floor, abs,
//                     sqrt, exp, log and pow;
//   Rows              an array of Real in the workspace, with get(i), set(i, value) and from(i);
//   prefetch          a hint that a number of the plan will be read;
//   pair_at           two of the plan's numbers, from an even place.
//
// Fused multiply-adds are explicit and the compiler is told to add none, so that a set's values are
// the same to the last bit whatever else is computed with them.

// clang-format off
#include "kernels/stages/numbers.h"
#include "kernels/stages/gamma.h"
#include "kernels/stages/samples.h"
#include "kernels/stages/formulas.h"
#include "kernels/stages/moments.h"
#include "kernels/stages/quadratics.h"
#include "kernels/stages/points.h"
#include "kernels/stages/correlations.h"
#include "kernels/stages/correlation_tangents.h"
#include "kernels/stages/adjoints.h"
#include "kernels/stages/correlation_adjoints.h"
// clang-format on
