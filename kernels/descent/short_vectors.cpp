// Highway compiles this file once for each instruction set.

#include "kernels/descent/short_vectors.h"

#include <algorithm>
#include <array>

// Arrays of vectors need their size at compile time.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/descent/short_vectors.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mellinfit::descent::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<double, kVectorUnit> kPack;
constexpr std::size_t kPackSize = hn::MaxLanes(kPack);
using Pack = decltype(hn::Zero(kPack));

/// From number `first` to the end, in pieces of kPacks or fewer.
template <std::size_t kSums, std::size_t kPacks>
HWY_INLINE void add_pieces(ShortVectors sums, ConstShortVectors weights, ConstShortVectors terms,
                           std::size_t first) {
  for (; first + kPacks * kPackSize <= terms.stride; first += kPacks * kPackSize) {
    Pack parts[kSums * kPacks];
    const auto place = [&](std::size_t i) {
      return sums[i / kPacks] + first + i % kPacks * kPackSize;
    };
#pragma GCC unroll 12
    for (std::size_t i = 0; i < kSums * kPacks; ++i) parts[i] = hn::LoadU(kPack, place(i));
    for (std::size_t k = 0; k < terms.count; ++k) {
#pragma GCC unroll 12
      for (std::size_t i = 0; i < kSums * kPacks; ++i) {
        const std::size_t sum = i % kSums;
        const std::size_t pack = i / kSums;
        Pack& part = parts[sum * kPacks + pack];
        part = hn::MulAdd(hn::Set(kPack, weights[sum][k]),
                          hn::LoadU(kPack, terms[k] + first + pack * kPackSize), part);
      }
    }
#pragma GCC unroll 12
    for (std::size_t i = 0; i < kSums * kPacks; ++i) hn::StoreU(parts[i], kPack, place(i));
  }
  if constexpr (kPacks > 1) add_pieces<kSums, kPacks / 2>(sums, weights, terms, first);
}

void add_all(ShortVectors sums, ConstShortVectors weights, ConstShortVectors terms) {
  constexpr std::array kAdders = {add_pieces<1, 8>, add_pieces<2, 4>, add_pieces<3, 4>,
                                  add_pieces<4, 2>};
  for (std::size_t j = 0; j < sums.count; j += kAdders.size()) {
    const std::size_t end = std::min(j + kAdders.size(), sums.count);
    kAdders[end - j - 1](sums.part(j, end), weights.part(j, end), terms, 0);
  }
}

/// From vector `first` to the last, kGroup or fewer at once.
template <bool kRemove, std::size_t kGroup, typename Vectors>
HWY_INLINE void dot_groups(std::span<const double> vector, double factor, Vectors others,
                           double* products, std::size_t first) {
  for (; first + kGroup <= others.count; first += kGroup) {
    Pack sums[kGroup];
#pragma GCC unroll 8
    for (Pack& sum : sums) sum = hn::Zero(kPack);
    for (std::size_t i = 0; i < vector.size(); i += kPackSize) {
      const Pack own = hn::LoadU(kPack, &vector[i]);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < kGroup; ++k) {
        sums[k] = hn::MulAdd(own, hn::LoadU(kPack, others[first + k] + i), sums[k]);
      }
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kGroup; ++k) {
      sums[k] = hn::Mul(hn::Set(kPack, factor), hn::SumOfLanes(kPack, sums[k]));
      products[first + k] = hn::GetLane(sums[k]);
    }
    if constexpr (kRemove) {
      for (std::size_t i = 0; i < vector.size(); i += kPackSize) {
        const Pack own = hn::LoadU(kPack, &vector[i]);
#pragma GCC unroll 8
        for (std::size_t k = 0; k < kGroup; ++k) {
          double* place = others[first + k] + i;
          hn::StoreU(hn::NegMulAdd(sums[k], own, hn::LoadU(kPack, place)), kPack, place);
        }
      }
    }
  }
  if constexpr (kGroup > 1)
    dot_groups<kRemove, kGroup / 2>(vector, factor, others, products, first);
}

void multiply_all(std::span<double> sum, double factor, const double* left, const double* right) {
  for (std::size_t i = 0; i < sum.size(); i += kPackSize) {
    const Pack scaled = hn::Mul(hn::Set(kPack, factor), hn::LoadU(kPack, left + i));
    hn::StoreU(hn::MulAdd(scaled, hn::LoadU(kPack, right + i), hn::LoadU(kPack, &sum[i])), kPack,
               &sum[i]);
  }
}

void remove_all(std::span<const double> direction, double factor, ShortVectors vectors,
                double* multiples) {
  dot_groups<true, 8>(direction, factor, vectors, multiples, 0);
}

void dot_all(std::span<const double> vector, ConstShortVectors others, double* products) {
  dot_groups<false, 8>(vector, 1, others, products, 0);
}

// Squares of smaller numbers could be subnormal, and those are slow.
void exponentiate_all(std::span<double> numbers) {
  const Pack least = hn::Set(kPack, -345);
  for (std::size_t i = 0; i < numbers.size(); i += kPackSize) {
    const Pack given = hn::LoadU(kPack, &numbers[i]);
    const Pack found = hn::Exp(kPack, hn::Max(given, least));
    hn::StoreU(hn::IfThenZeroElse(hn::Lt(given, least), found), kPack, &numbers[i]);
  }
}

}  // namespace mellinfit::descent::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mellinfit::descent {

HWY_EXPORT(add_all);
HWY_EXPORT(multiply_all);
HWY_EXPORT(remove_all);
HWY_EXPORT(dot_all);
HWY_EXPORT(exponentiate_all);

void add_combinations(ShortVectors sums, ConstShortVectors weights, ConstShortVectors terms) {
  HWY_DYNAMIC_DISPATCH(add_all)(sums, weights, terms);
}

void add_products(std::span<double> sum, double factor, const double* left, const double* right) {
  HWY_DYNAMIC_DISPATCH(multiply_all)(sum, factor, left, right);
}

void remove_direction(std::span<const double> direction, double factor, ShortVectors vectors,
                      double* multiples) {
  HWY_DYNAMIC_DISPATCH(remove_all)(direction, factor, vectors, multiples);
}

void find_dot_products(std::span<const double> vector, ConstShortVectors others, double* products) {
  HWY_DYNAMIC_DISPATCH(dot_all)(vector, others, products);
}

void exponentiate(std::span<double> numbers) { HWY_DYNAMIC_DISPATCH(exponentiate_all)(numbers); }

}  // namespace mellinfit::descent
#endif
