#pragma once

// The device's Real, Mask and Rows for kernels/stages/all.h: one thread handles one parameter set,
// and neighbouring threads neighbouring sets, so that every access to the workspace is coalesced
// and every access to the plan a broadcast.

#include <cmath>
#include <cstddef>

#include "kernels/whole_gap.h"
#include "kernels/workspace.h"

#ifdef __CUDACC__
#define MELLINFIT_STAGE __host__ __device__ __forceinline__
#else
#define MELLINFIT_STAGE inline
#endif
#ifdef __CUDA_ARCH__
#define MELLINFIT_UNROLL _Pragma("unroll")
#define MELLINFIT_NO_UNROLL _Pragma("unroll 1")
#else
#define MELLINFIT_UNROLL
#define MELLINFIT_NO_UNROLL
#endif

namespace mellinfit::gpu {

using Real = double;
using Mask = bool;

MELLINFIT_STAGE Real mul_add(Real a, Real b, Real c) { return ::fma(a, b, c); }
MELLINFIT_STAGE Real mul_sub(Real a, Real b, Real c) { return ::fma(a, b, -c); }
MELLINFIT_STAGE Real select(Mask mask, Real yes, Real no) { return mask ? yes : no; }
MELLINFIT_STAGE bool all(Mask mask) { return mask; }
MELLINFIT_STAGE double largest(Real a) { return a; }
MELLINFIT_STAGE Real floor(Real a) { return ::floor(a); }
MELLINFIT_STAGE Real abs(Real a) { return ::fabs(a); }
MELLINFIT_STAGE Real sqrt(Real a) { return ::sqrt(a); }
MELLINFIT_STAGE Real exp(Real a) { return ::exp(a); }
MELLINFIT_STAGE Real log(Real a) { return ::log(a); }
MELLINFIT_STAGE Real pow(Real a, Real b) { return ::pow(a, b); }

// Other warps hide the latency.
MELLINFIT_STAGE void prefetch(const double*) {}

// The alignment lets one instruction load both.
struct alignas(16) Pair {
  double one;
  double other;
};
MELLINFIT_STAGE Pair pair_at(const double* first) { return *reinterpret_cast<const Pair*>(first); }

struct Rows {
  double* first;
  std::size_t stride;

  MELLINFIT_STAGE Real get(std::size_t i) const { return first[i * stride]; }
  MELLINFIT_STAGE void set(std::size_t i, Real x) const { first[i * stride] = x; }
  MELLINFIT_STAGE Rows from(std::size_t i) const { return {first + i * stride, stride}; }
};

#include "kernels/stages/all.h"

}  // namespace mellinfit::gpu
