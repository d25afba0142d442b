// Quadratic forms in shared coordinates; see plan::QuadraticPanel, and all.h.

using PanelOfReals = Real[plan::kQuadraticsInPanel];

MELLINFIT_STAGE void add_weighted(const double* weights, Real factor, PanelOfReals& sums) {
  MELLINFIT_UNROLL
  for (Index q = 0; q < plan::kQuadraticsInPanel; q += 2) {
    const auto [one, other] = pair_at(weights + q);
    sums[q] = mul_add(Real(one), factor, sums[q]);
    sums[q + 1] = mul_add(Real(other), factor, sums[q + 1]);
  }
}

MELLINFIT_STAGE void set_weighted(const double* weights, Real factor, PanelOfReals& sums) {
  MELLINFIT_UNROLL
  for (Index q = 0; q < plan::kQuadraticsInPanel; q += 2) {
    const auto [one, other] = pair_at(weights + q);
    sums[q] = Real(one) * factor;
    sums[q + 1] = Real(other) * factor;
  }
}

/// Adds a column of T, from its second row down to `height`, times z. `weights` is its first entry.
MELLINFIT_STAGE void add_lower_column(const double* weights, const Index* ends, Index height,
                                      Rows z, PanelOfReals& sums) {
  MELLINFIT_NO_UNROLL
  for (Index i = 1; i < height; ++i, ++ends) {
    weights += std::size_t{*ends - i} * plan::kQuadraticsInPanel;
    z = z.from(1);
    add_weighted(weights, z.get(0), sums);
  }
}

MELLINFIT_STAGE void store_slopes(const PanelOfReals& sums, Rows first, Index stride) {
  MELLINFIT_UNROLL
  for (const Real& sum : sums) {
    first.set(0, sum);
    first = first.from(stride);
  }
}

/// Row i of T gives a share in the values. With column i, which is in cache by then, it is a slope.
template <bool kSlopes>
MELLINFIT_STAGE void add_staircase(const PlanView& view, const plan::Staircase& stairs, Rows rows,
                                   Rows all_slopes, PanelOfReals& values) {
  constexpr Index kWidth = plan::kQuadraticsInPanel;
  const Rows z = rows.from(stairs.coordinates.begin);
  const Rows slopes = all_slopes.from(stairs.first_slope);
  const Index size = stairs.coordinates.end - stairs.coordinates.begin;
  const Index steps = stairs.ends.end - stairs.ends.begin;
  const Index* ends = view.indices.data + stairs.ends.begin;
  const double* weights = view.numbers.data + stairs.matrix;
  const double* top = weights;
  const Real first = z.get(0);
  PanelOfReals sums;
  MELLINFIT_NO_UNROLL
  for (Index i = 0; i < steps; ++i, top += kWidth) {
    Rows next = z.from(i);
    set_weighted(weights, next.get(0), sums);
    MELLINFIT_NO_UNROLL
    for (Index left = ends[i] - i; weights += kWidth, --left != 0;) {
      prefetch(weights + 128);
      next = next.from(1);
      add_weighted(weights, next.get(0), sums);
    }
    const Real own = z.get(i);
    MELLINFIT_UNROLL
    for (Index q = 0; q < kWidth; ++q) values[q] = mul_add(own, sums[q], values[q]);
    if constexpr (kSlopes) {
      add_weighted(top, first, sums);
      add_lower_column(top, ends, i + 1, z, sums);
      store_slopes(sums, slopes.from(i), size);
    }
  }
  MELLINFIT_NO_UNROLL
  for (Index j = steps, height = steps; kSlopes && j < size; ++j, top += kWidth) {
    while (ends[height - 1] <= j) --height;
    set_weighted(top, first, sums);
    add_lower_column(top, ends, height, z, sums);
    store_slopes(sums, slopes.from(j), size);
  }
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
