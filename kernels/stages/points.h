// From the contracted rows to predictions, residuals and χ². `Store` is Rows or DualRows. See
// all.h.

template <typename Store>
MELLINFIT_STAGE auto evaluate_affine(const plan::Affine& affine, Store rows) {
  using Number = decltype(rows.get(0));
  return affine.row == plan::kNone ? Number(affine.constant)
                                   : rows.get(affine.row) + Real(affine.constant);
}

/// The products finish a double or triple Mellin contraction, whose factors the blocks hold.
template <typename Store>
MELLINFIT_STAGE auto evaluate_quantity(const PlanView& view, const plan::Quantity& quantity,
                                       Store rows) {
  auto sum = evaluate_affine(quantity.linear, rows);
  for (Index i = quantity.products.begin; i < quantity.products.end; ++i) {
    const plan::Product& product = view.products.data[i];
    auto others = Real(product.factor) * evaluate_affine(product.left, rows);
    if (product.third.row != plan::kNone) others = others * evaluate_affine(product.third, rows);
    sum = mul_add(others, evaluate_affine(product.right, rows), sum);
  }
  return sum;
}

template <typename Store>
MELLINFIT_STAGE auto predict(const PlanView& view, const plan::Point& point, Store rows) {
  const auto numerator = evaluate_quantity(view, point.numerator, rows);
  if (point.denominator == plan::kNone) return numerator;
  return numerator / evaluate_quantity(view, view.denominators.data[point.denominator], rows);
}

/// Of point `i`, whose prediction is in the workspace.
MELLINFIT_STAGE Real weighted_residual(const plan::Point& point, const WorkspaceLayout& layout,
                                       Rows work, bool shifted, std::size_t i) {
  const Real prediction = work.get(layout.predictions + i);
  const Real value = shifted ? Real(point.value) + work.get(layout.shifts + i) : Real(point.value);
  if (!point.one_sided) return Real(point.weight) * (prediction - value);
  const Real excess = abs(prediction) - value;
  return Real(point.weight) * select(excess < Real(0), Real(0), excess);
}

MELLINFIT_STAGE void evaluate_point(const PlanView& view, const WorkspaceLayout& layout, Rows work,
                                    bool shifted, std::size_t i) {
  const plan::Point point = view.points.data[i];
  work.set(layout.predictions + i, predict(view, point, work.from(layout.rows)));
  work.set(layout.residuals + i, weighted_residual(point, layout, work, shifted, i));
}

/// The derivative of the weighted residual by the prediction.
MELLINFIT_STAGE Real residual_slope(const plan::Point& point, const WorkspaceLayout& layout,
                                    Rows work, std::size_t i) {
  const Real weight(point.weight);
  if (!point.one_sided) return weight;
  // No correlation touches such a point, so its residual is still as evaluate_point left it.
  return select(Real(0) < work.get(layout.residuals + i),
                select(work.get(layout.predictions + i) < Real(0), -weight, weight), Real(0));
}

MELLINFIT_STAGE void differentiate_point(const PlanView& view, const WorkspaceLayout& layout,
                                         Rows work, Rows tangent_work, std::size_t i) {
  const plan::Point& point = view.points.data[i];
  const Rows rows = tangent_work.from(layout.row_tangents);
  const plan::Quantity& numerator = point.numerator;
  // Most points are one row, and need none of the values.
  const bool linear = plan::is_plain(point);
  const Dual prediction = linear ? Dual(Real(0), rows.get(numerator.linear.row))
                                 : predict(view, point, DualRows{work.from(layout.rows), rows});
  tangent_work.set(layout.prediction_tangents + i, prediction.tangent);
  tangent_work.set(layout.residual_tangents + i,
                   residual_slope(point, layout, work, i) * prediction.tangent);
}

/// Sums run in an order that the plan fixes, so χ² does not depend on how a batch was divided.
MELLINFIT_STAGE Real add_squares(const WorkspaceLayout& layout, Rows work, Range points, Real sum) {
  constexpr Index kChains = 4;  // They hide each other's latency.
  const auto add_square = [&](Index i, Real to) {
    const Real residual = work.get(layout.residuals + i);
    return mul_add(residual, residual, to);
  };
  Real sums[kChains] = {sum, Real(0), Real(0), Real(0)};
  Index i = points.begin;
  for (; i + kChains <= points.end; i += kChains) {
    MELLINFIT_UNROLL
    for (Index k = 0; k < kChains; ++k) sums[k] = add_square(i + k, sums[k]);
  }
  for (; i < points.end; ++i) sums[0] = add_square(i, sums[0]);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// A prediction that is not finite makes the total so too, even at weight zero.
MELLINFIT_STAGE void sum_total(const PlanView& view, const WorkspaceLayout& layout, Rows work) {
  Real total(0);
  for (std::size_t i = 0; i < view.datasets.size; ++i) total = total + work.get(layout.sums + i);
  work.set(layout.sums + view.datasets.size, total);
  work.set(layout.status,
           fail_unless(is_finite(total), SetStatus::kNonFiniteResult, work.get(layout.status)));
}
