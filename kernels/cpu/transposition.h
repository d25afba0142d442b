// Between the caller's arrays, set by set, and a tile's rows. No include guard: see lanes.h.

inline constexpr std::size_t kLine = 64 / sizeof(double);

/// A tile that is short of sets repeats them, every so many lanes.
inline std::size_t lane_period(std::size_t sets) { return std::bit_ceil(sets); }

// In as many rounds of unzipping as kLanes has bits.
HWY_INLINE void store_transposed(Vector (&vectors)[kLanes], double* to, std::size_t to_stride) {
#if HWY_TARGET != HWY_SCALAR
  MELLINFIT_UNROLL
  for (std::size_t round = 1; round < kLanes; round *= 2) {
    Vector next[kLanes];
    MELLINFIT_UNROLL
    for (std::size_t i = 0; i < kLanes / 2; ++i) {
      next[i] = hn::ConcatEven(Tag(), vectors[2 * i + 1], vectors[2 * i]);
      next[i + kLanes / 2] = hn::ConcatOdd(Tag(), vectors[2 * i + 1], vectors[2 * i]);
    }
    MELLINFIT_UNROLL
    for (std::size_t i = 0; i < kLanes; ++i) vectors[i] = next[i];
  }
#endif
  MELLINFIT_UNROLL
  for (std::size_t i = 0; i < kLanes; ++i) hn::StoreU(vectors[i], Tag(), to + i * to_stride);
}

// Idle lanes get a real set, so that they take no longer than the others.
HWY_NOINLINE void read_sets(std::span<const double> array, std::size_t sets, Rows rows) {
  if (array.empty()) return;
  const std::size_t width = array.size() / sets;
  const std::size_t squared = sets == kTile ? width / kLanes * kLanes : 0;
  for (std::size_t set = 0; set < kTile; set += kLanes) {
    for (std::size_t i = 0; i < squared; i += kLanes) {
      Vector vectors[kLanes];
      MELLINFIT_UNROLL
      for (std::size_t k = 0; k < kLanes; ++k) {
        vectors[k] = hn::LoadU(Tag(), &array[(set + k) * width + i]);
      }
      store_transposed(vectors, rows.first + i * kTile + set, kTile);
    }
  }
  const std::size_t period = lane_period(sets);
  for (std::size_t lane = 0; lane < kTile && squared < width; ++lane) {
    const double* numbers = array.data() + std::min(lane & (period - 1), sets - 1) * width;
    for (std::size_t i = squared; i < width; ++i) rows.first[i * kTile + lane] = numbers[i];
  }
}

/// Where some points of one result go: for each set, a row-major matrix of `height` × `columns`.
struct Destination {
  Destination(std::span<double> array, std::size_t set_count, Range points,
              std::size_t column_count = 1)
      : sets(set_count), stride(array.size() / sets), columns(column_count) {
    if (points.begin * columns >= stride) return;
    first = array.data() + points.begin * columns;
    height = std::min<std::size_t>(points.end, stride / columns) - points.begin;
  }

  std::size_t width() const { return height * columns; }

  std::size_t sets;
  std::size_t stride;  ///< From one set to the next.
  std::size_t columns;
  std::size_t height = 0;
  double* first = nullptr;
};

/// `rows` holds the matrix by columns, `column_stride` apart. Returns which sets were finite.
HWY_NOINLINE Mask write_sets(Rows rows, std::size_t column_stride, const Destination to) {
  constexpr std::size_t kVectorBytes = kLanes * sizeof(double);
  const std::size_t width = to.width();
  Real poison(0);  // Zero times anything finite is zero.
  std::size_t row = 0;
  std::size_t column = 0;
  const auto next_source = [&]() HWY_ATTR {
    const Rows source = rows.from(column * column_stride + row);
    if (++column == to.columns) column = 0, ++row;
    return source;
  };
  if (to.sets < kTile || width < kLanes) {
    for (std::size_t i = 0; i < width; ++i) {
      const Rows source = next_source();
      poison = mul_add(source.get(0), Real(0), poison);
      for (std::size_t set = 0; set < to.sets; ++set) {
        to.first[set * to.stride + i] = source.first[set];
      }
    }
    return is_finite(poison);
  }
  // The first and last squares overlap their neighbours, so that the others split no cache line.
  const std::size_t skew =
      reinterpret_cast<std::uintptr_t>(to.first) % kVectorBytes / sizeof(double);
  for (std::size_t i = 0, next = kLanes - skew; true; next += kLanes) {
    Vector low[kLanes];
    Vector high[kLanes];
    Real zeros(0);
    MELLINFIT_UNROLL
    for (std::size_t k = 0; k < kLanes; ++k) {
      const Real numbers = next_source().get(0);
      zeros = mul_add(numbers, Real(0), zeros);
      low[k] = numbers.low;
      high[k] = numbers.high;
    }
    if (i + 2 * kLine < width) {
      MELLINFIT_UNROLL
      for (std::size_t set = 0; set < kTile; ++set) {
        __builtin_prefetch(to.first + set * to.stride + i + 2 * kLine, 1);
      }
    }
    poison = poison + zeros;
    store_transposed(low, to.first + i, to.stride);
    store_transposed(high, to.first + kLanes * to.stride + i, to.stride);
    const std::size_t end = i + kLanes;
    if (end == width) break;
    i = std::min(next, width - kLanes);
    if (i != end) row = i / to.columns, column = i % to.columns;
  }
  return is_finite(poison);
}

/// The same where each repetition of the sets holds another column.
HWY_NOINLINE Mask write_repeated_sets(Rows rows, std::size_t pass_stride, const Destination to) {
  const std::size_t period = lane_period(to.sets);
  HWY_ALIGN double poison[kTile] = {};
  for (std::size_t column = 0; column < to.columns; ++column) {
    const std::size_t lane = column * period;
    for (std::size_t set = 0; set < to.sets; ++set) {
      const double* from = rows.from(lane / kTile * pass_stride).first + lane % kTile + set;
      bool finite = true;
      for (std::size_t row = 0; row < to.height; ++row) {
        to.first[set * to.stride + row * to.columns + column] = from[row * kTile];
        finite &= std::isfinite(from[row * kTile]);
      }
      if (!finite) poison[set] = NAN;
    }
  }
  return is_finite(Rows{poison}.get(0));
}

/// Hands out a destination's cache lines, to be fetched while their numbers are being computed.
class Prefetcher {
 public:
  explicit Prefetcher(const Destination& to) : to_(to) {}

  /// The first of so many consecutive lines, which may run past the destination; null at its end.
  const double* take(std::size_t lines) {
    if (next_ >= to_.width()) next_ = 0, ++set_;
    if (set_ >= to_.sets || to_.height == 0) return nullptr;
    return to_.first + set_ * to_.stride + std::exchange(next_, next_ + lines * kLine);
  }

 private:
  Destination to_;
  std::size_t set_ = 0;
  std::size_t next_ = 0;
};
