// The derivatives of one tile, by forward passes over its values. No include guard: see lanes.h.

/// Forward passes whose columns are kept side by side, for one strip at a time.
struct Forward {
  std::span<const Pass> passes;
  PassRows rows;
  std::size_t period = kTile;  ///< Of the sets in the lanes. Each repetition has another parameter.
};

/// Lanes that a tile of so many sets does not need take further parameters.
inline Forward jacobian_passes(const ResidentPlan& resident, std::size_t sets) {
  const std::size_t period = lane_period(sets);
  return {resident.passes[std::countr_zero(kTile / period)], resident.jacobian_rows, period};
}

inline Forward direction_pass(const ResidentPlan& resident) {
  return {{&resident.whole_pass, 1}, resident.direction_rows};
}

/// From the tangents of the formulas to those of the rows that all strips share.
HWY_NOINLINE void differentiate_shared_rows(const ResidentPlan& resident, const Pass& pass,
                                            std::size_t first_row, Rows work) {
  const PlanView& view = resident.view;
  WorkspaceLayout layout = resident.layout;
  layout.row_tangents = first_row;
  const Rows moments = work.from(first_row);
  if (view.evolved.size > 0) clear(moments, 2 * view.nodes.size);
  for (const Range rows : pass.rows) {
    for (Index node = rows.begin / 2; node < rows.end / 2;) {
      const plan::Channel channel = view.channels.data[view.nodes.data[node].channel];
      differentiate_moments(view, layout, work, work, channel, channel.nodes);
      node = channel.nodes.end;
    }
  }
  contract(resident, resident.strips.coordinates, {moments, pass.rows, {}, moments});
}

HWY_NOINLINE void differentiate_inputs(const ResidentPlan& resident, const Forward& forward,
                                       Rows work) {
  const PlanView view = resident.view;
  const WorkspaceLayout layout = resident.layout;
  const Real lanes(hn::Iota(Tag(), 0), hn::Iota(Tag(), kLanes));
  const Real offsets = floor(lanes / Real(static_cast<double>(forward.period)));
  clear(work.from(layout.formula_tangents), view.formulas.size);
  for (std::size_t p = 0; p < forward.passes.size(); ++p) {
    const Pass& pass = forward.passes[p];
    const Real parameter = Real(pass.first_parameter) + offsets;
    for (const Index i : pass.formulas)
      differentiate_formula(view, layout, work, work, parameter, i);
    differentiate_shared_rows(resident, pass, forward.rows.shared + p * resident.strips.shared_rows,
                              work);
    for (const Index i : pass.formulas) work.set(layout.formula_tangents + i, Real(0));
  }
}

/// Along the direction in the parameter vector.
HWY_NOINLINE void differentiate_inputs_along(const ResidentPlan& resident, Rows work) {
  differentiate_formulas_along(resident.view, resident.layout, work, work);
  differentiate_shared_rows(resident, resident.whole_pass, resident.direction_rows.shared, work);
}

/// The slopes times the coordinates' tangents, for all passes at once.
HWY_NOINLINE void differentiate_quadratics(const PlanView& view, const Quadratics& part,
                                           std::span<const Pass> passes, Rows all_slopes,
                                           const VectorList shared, const VectorList columns,
                                           bool weighted) {
  const plan::QuadraticPanel panel = part.panel;
  const std::size_t forms = plan::length(panel.outputs);
  for (std::size_t pass = 0; pass < columns.count; pass += kDotColumns) {
    const std::vector<bool>& one = passes[pass].staircases;
    const std::vector<bool>& other = passes[std::min(pass + 1, columns.count - 1)].staircases;
    for (std::size_t q = 0; q < forms; q += kDotRows) {
      DotSums sums;
      MELLINFIT_UNROLL
      for (auto& row : sums) row[0] = row[1] = Real(0);
      for (Index s = panel.staircases.begin, in_plan = part.first_in_plan; s < panel.staircases.end;
           ++s, ++in_plan) {
        if (!one[in_plan] && !other[in_plan]) continue;
        const plan::Staircase& stairs = view.staircases.data[s];
        const std::size_t size = plan::length(stairs.coordinates);
        add_dot_products({all_slopes.from(stairs.first_slope), size, forms}, q,
                         {shared.first.from(stairs.coordinates.begin), shared.stride, shared.count},
                         pass, size, sums);
      }
      MELLINFIT_UNROLL
      for (std::size_t r = 0; r < kDotRows; ++r) {
        const Real weight(weighted ? part.point_weights[q + r] : 1);
        columns[pass].set(part.outputs[q + r], weight * sums[r][0]);
        columns[pass + 1].set(part.outputs[q + r], weight * sums[r][1]);
      }
    }
  }
}

HWY_NOINLINE void differentiate_points(const PlanView& view, const WorkspaceLayout& layout,
                                       const Strip& strip, Rows work, bool only_composite) {
  const std::size_t count =
      only_composite ? strip.composite_points.size() : plan::length(strip.points);
  for (std::size_t i = 0; i < count; ++i) {
    differentiate_point(view, layout, work, work,
                        only_composite ? strip.composite_points[i] : strip.points.begin + i);
  }
}

HWY_NOINLINE void differentiate_groups(const PlanView& view, const WorkspaceLayout& layout,
                                       const Strip& strip, Rows work, bool shifted) {
  for (const Index g : strip.groups) differentiate_group(view, layout, work, work, shifted, g);
}

struct WantedColumns {
  bool residuals = true;
  bool predictions = false;
  bool shifted = false;
  Destination fetched{{}, 1, {}};  ///< Is brought into the cache meanwhile.
};

/// Returns the residuals' columns, one for each pass. The predictions' are at their own rows, with
/// no gap between them.
///
/// Each pass contracts straight into its column. The rows that composite points read come after
/// it: where the next column is about to be written, unless the quadratics fill all at once.
HWY_NOINLINE VectorList differentiate_strip(const ResidentPlan& resident, const Strip& strip,
                                            const Forward& forward, const WantedColumns& wanted,
                                            Rows work) {
  const PlanView& view = resident.view;
  const std::size_t points = plan::length(strip.points);
  const std::size_t count = forward.passes.size();
  const VectorList columns{work.from(forward.rows.residuals), strip.column_stride(), count};
  const VectorList shared{work.from(forward.rows.shared), resident.strips.shared_rows, count};
  Prefetcher prefetcher(wanted.fetched);
  WorkspaceLayout layout = resident.layout_of(strip);
  if (wanted.residuals) {
    for (const Index g : strip.groups) evaluate_group_partials(view, layout, work, g);
  }
  for (const Quadratics& part : strip.quadratics) {
    differentiate_quadratics(view, part, forward.passes, work.from(layout.slopes), shared, columns,
                             !wanted.predictions);
  }
  Operands operands{.evolved = work.from(layout.row_tangents),
                    .prefetcher = wanted.predictions ? nullptr : &prefetcher};
  const auto contract_pass = [&](std::span<const Contraction> parts, std::size_t p) HWY_ATTR {
    operands.moments = shared[p];
    operands.nonzero = forward.passes[p].rows;
    operands.outputs = columns[p];
    contract(resident, parts, operands);
  };
  if (strip.is_long()) {
    for (const Contraction& part : strip.contractions) {
      for (std::size_t p = 0; p < count; ++p) contract_pass({&part, 1}, p);
    }
  }
  for (std::size_t p = 0; p < count; ++p) {
    const std::size_t column = forward.rows.residuals + p * columns.stride;
    if (!strip.is_long()) contract_pass(strip.contractions, p);

    layout.row_tangents = column - resident.strips.first_row;
    layout.residual_tangents = column - strip.points.begin;
    if (wanted.predictions) {
      layout.prediction_tangents = forward.rows.predictions + p * points - strip.points.begin;
    }
    differentiate_points(view, layout, strip, work, !wanted.predictions);
    if (wanted.residuals) differentiate_groups(view, layout, strip, work, wanted.shifted);
  }
  return columns;
}

/// Where the columns go: matrices of this width for each set, and JᵀJ's rows in the workspace.
struct ColumnResults {
  std::size_t width = 1;
  std::span<double> residuals;
  std::span<double> predictions;
  bool normal_matrix = false;
};

/// Returns which sets were finite.
HWY_NOINLINE Mask write_derivatives(const ResidentPlan& resident, const Strip& strip,
                                    const Forward& forward, const Batch& batch,
                                    const ColumnResults& results, Rows work) {
  const Destination of_residuals(results.residuals, batch.sets, strip.points, results.width);
  const Destination of_predictions(results.predictions, batch.sets, strip.points, results.width);
  const WantedColumns wanted{of_residuals.height > 0 || results.normal_matrix,
                             of_predictions.height > 0, !batch.shifts.empty(), of_residuals};
  if (!wanted.residuals && !wanted.predictions) return is_finite(Real(0));
  const VectorList columns = differentiate_strip(resident, strip, forward, wanted, work);
  const std::size_t points = plan::length(strip.points);
  if (results.normal_matrix) add_normal_matrix(columns, points, work.from(resident.normal_rows));
  const auto write = forward.period == kTile ? write_sets : write_repeated_sets;
  return write(columns.first, columns.stride, of_residuals) &&
         write(work.from(forward.rows.predictions), points, of_predictions);
}

/// Returns which sets were finite.
HWY_NOINLINE Mask write_normal_matrix(Rows triangle, std::size_t size, std::span<double> matrices) {
  Real poison(0);
  for (std::size_t p = 0, entry = 0; p < size; ++p) {
    for (std::size_t q = 0; q <= p; ++q, ++entry) {
      poison = mul_add(triangle.get(entry), Real(0), poison);
      const double* lane = triangle.from(entry).first;
      for (std::size_t first = 0; first < matrices.size(); first += size * size) {
        matrices[first + p * size + q] = matrices[first + q * size + p] = *lane++;
      }
    }
  }
  return is_finite(poison);
}
