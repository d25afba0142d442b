// The CPU's Real, Mask and Rows for kernels/stages/all.h: a tile of parameter sets, two vector
// registers wide so that independent chains hide the latency of each. No include guard: it is
// included once for each instruction set.

namespace hn = hwy::HWY_NAMESPACE;

#define MELLINFIT_STAGE HWY_INLINE
#define MELLINFIT_UNROLL _Pragma("GCC unroll 12")
#define MELLINFIT_NO_UNROLL

using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;
inline constexpr std::size_t kLanes = hn::MaxLanes(Tag());
inline constexpr std::size_t kTile = 2 * kLanes;

struct Real {
  Vector low;
  Vector high;

  Real() = default;
  HWY_INLINE explicit Real(double x) : low(hn::Set(Tag(), x)), high(low) {}
  HWY_INLINE Real(Vector first, Vector second) : low(first), high(second) {}
};

struct Mask {
  hn::Mask<Tag> low;
  hn::Mask<Tag> high;
};

HWY_INLINE Real operator+(Real a, Real b) { return {a.low + b.low, a.high + b.high}; }
HWY_INLINE Real operator-(Real a, Real b) { return {a.low - b.low, a.high - b.high}; }
HWY_INLINE Real operator*(Real a, Real b) { return {a.low * b.low, a.high * b.high}; }
HWY_INLINE Real operator/(Real a, Real b) { return {a.low / b.low, a.high / b.high}; }
HWY_INLINE Real operator-(Real a) { return {hn::Neg(a.low), hn::Neg(a.high)}; }
HWY_INLINE Mask operator<(Real a, Real b) { return {a.low < b.low, a.high < b.high}; }
HWY_INLINE Mask operator<=(Real a, Real b) { return {a.low <= b.low, a.high <= b.high}; }

HWY_INLINE Mask operator&&(Mask a, Mask b) {
  return {hn::And(a.low, b.low), hn::And(a.high, b.high)};
}

HWY_INLINE bool all(Mask a) { return hn::AllTrue(Tag(), hn::And(a.low, a.high)); }

HWY_INLINE Real mul_add(Real a, Real b, Real c) {
  return {hn::MulAdd(a.low, b.low, c.low), hn::MulAdd(a.high, b.high, c.high)};
}
HWY_INLINE Real mul_sub(Real a, Real b, Real c) {
  return {hn::MulSub(a.low, b.low, c.low), hn::MulSub(a.high, b.high, c.high)};
}
HWY_INLINE Real select(Mask mask, Real yes, Real no) {
  return {hn::IfThenElse(mask.low, yes.low, no.low), hn::IfThenElse(mask.high, yes.high, no.high)};
}
HWY_INLINE double largest(Real a) {
  return hn::GetLane(hn::MaxOfLanes(Tag(), hn::Max(a.low, a.high)));
}
HWY_INLINE Real floor(Real a) { return {hn::Floor(a.low), hn::Floor(a.high)}; }
HWY_INLINE Real abs(Real a) { return {hn::Abs(a.low), hn::Abs(a.high)}; }
HWY_INLINE Real sqrt(Real a) { return {hn::Sqrt(a.low), hn::Sqrt(a.high)}; }

HWY_INLINE void prefetch(const double* number) { __builtin_prefetch(number); }
HWY_INLINE std::array<double, 2> pair_at(const double* first) { return {first[0], first[1]}; }

struct Rows {
  double* first;

  HWY_INLINE Real get(std::size_t i) const {
    return {hn::Load(Tag(), first + i * kTile), hn::Load(Tag(), first + i * kTile + kLanes)};
  }
  HWY_INLINE void set(std::size_t i, Real x) const {
    hn::Store(x.low, Tag(), first + i * kTile);
    hn::Store(x.high, Tag(), first + i * kTile + kLanes);
  }
  HWY_INLINE Rows from(std::size_t i) const { return {first + i * kTile}; }
};

// Rare in formulas, and their edge cases must be libm's.
HWY_INLINE Real lane_by_lane(double (*function)(double, double), Real a, Real b) {
  HWY_ALIGN double numbers[2 * kTile];
  const Rows rows{numbers};
  rows.set(0, a);
  rows.set(1, b);
  for (std::size_t i = 0; i < kTile; ++i) numbers[i] = function(numbers[i], numbers[kTile + i]);
  return rows.get(0);
}
HWY_INLINE Real pow(Real a, Real b) {
  return lane_by_lane([](double x, double y) { return std::pow(x, y); }, a, b);
}
HWY_INLINE Real exp(Real a) {
  return lane_by_lane([](double x, double) { return std::exp(x); }, a, a);
}
HWY_INLINE Real log(Real a) {
  return lane_by_lane([](double x, double) { return std::log(x); }, a, a);
}
