// Quadratic forms in shared coordinates; see plan::QuadraticPanel, and all.h.

using PanelOfReals = Real[plan::kQuadraticsInPanel];

MELLINFIT_STAGE void add_weighted(const double* weights, Real factor, PanelOfReals& sums) {
  MELLINFIT_UNROLL
  for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) {
    sums[q] = mul_add(Real(weights[q]), factor, sums[q]);
  }
}

/// Adds Tᵀ z to the slopes, whose first rows hold T z. The staircase is in cache by now, so
/// meanwhile the `next` one is fetched.
MELLINFIT_STAGE void finish_slopes(const PlanView& view, const plan::Staircase& stairs, Rows z,
                                   Rows slopes, const double* next) {
  constexpr std::size_t kWidth = plan::kQuadraticsInPanel;
  const Index* ends = view.indices.data + stairs.ends.begin;
  const Index steps = stairs.ends.end - stairs.ends.begin;
  const std::size_t size = stairs.coordinates.end - stairs.coordinates.begin;
  for (Index j = 0, height = 0; j < size; ++j) {
    if (j < steps) ++height;
    while (ends[height - 1] <= j) --height;
    PanelOfReals sums;
    const Rows column = slopes.from(j);
    if (j < steps) {
      MELLINFIT_UNROLL
      for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) sums[q] = column.get(q * size);
    } else {
      MELLINFIT_UNROLL
      for (Real& sum : sums) sum = Real(0);
    }
    const double* weights = view.numbers.data + stairs.matrix + j * kWidth;
    for (std::size_t i = 0; i < height;
         weights += (ends[i] - i - 1) * kWidth, ++i, next += kWidth) {
      prefetch(weights + 2 * kWidth);
      prefetch_for_later(next);
      add_weighted(weights, z.get(i), sums);
    }
    MELLINFIT_UNROLL
    for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) column.set(q * size, sums[q]);
  }
}

template <bool kSlopes>
MELLINFIT_STAGE void add_staircase(const PlanView& view, const plan::Staircase& stairs, Rows rows,
                                   Rows all_slopes, PanelOfReals& values) {
  const Rows z = rows.from(stairs.coordinates.begin);
  const Rows slopes = all_slopes.from(stairs.first_slope);
  const std::size_t size = stairs.coordinates.end - stairs.coordinates.begin;
  const double* weights = view.numbers.data + stairs.matrix;
  for (Index i = 0; i < stairs.ends.end - stairs.ends.begin; ++i) {
    PanelOfReals sums;
    MELLINFIT_UNROLL
    for (Real& sum : sums) sum = Real(0);
    const std::size_t end = view.indices.data[stairs.ends.begin + i];
    for (std::size_t j = i; j < end; ++j, weights += plan::kQuadraticsInPanel) {
      prefetch(weights + 128);
      add_weighted(weights, z.get(j), sums);
    }
    MELLINFIT_UNROLL
    for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) {
      if constexpr (kSlopes) slopes.from(i).set(q * size, sums[q]);
      values[q] = mul_add(z.get(i), sums[q], values[q]);
    }
  }
  if constexpr (kSlopes) finish_slopes(view, stairs, z, slopes, weights);
}

/// The slopes, (T + Tᵀ) z, cost as much again as the values, and serve every parameter.
template <bool kSlopes>
MELLINFIT_STAGE void evaluate_quadratics(const PlanView& view, const plan::QuadraticPanel& panel,
                                         Rows rows, Rows all_slopes, PanelOfReals& values) {
  MELLINFIT_UNROLL
  for (Real& value : values) value = Real(0);
  for (Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
    const plan::Staircase stairs = view.staircases.data[s];
    add_staircase<kSlopes>(view, stairs, rows, all_slopes, values);
  }
}

/// A staircase's share in the adjoint of its coordinate `i`, added to `sum`.
MELLINFIT_STAGE Real pull_back_staircase(const plan::Staircase& stairs, Rows all_slopes,
                                         const PanelOfReals& adjoints, Index i, Real sum) {
  const Index size = stairs.coordinates.end - stairs.coordinates.begin;
  MELLINFIT_UNROLL
  for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) {
    sum = mul_add(adjoints[q], all_slopes.get(stairs.first_slope + q * size + i), sum);
  }
  return sum;
}
