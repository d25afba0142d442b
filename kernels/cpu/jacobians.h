// The derivatives of one tile, by forward passes over its values. No include guard: see lanes.h.

/// Lanes that a short tile does not need for its sets take further parameters.
inline const std::vector<Pass>& passes_for(const ResidentPlan& resident, std::size_t sets) {
  return resident.passes[std::countr_zero(kTile / lane_period(sets))];
}

/// Which of a pass's parameters each lane has.
HWY_INLINE Real lane_parameters(std::size_t sets) {
  const Real lanes(hn::Iota(Tag(), 0), hn::Iota(Tag(), kLanes));
  return floor(lanes / Real(static_cast<double>(lane_period(sets))));
}

HWY_NOINLINE void differentiate_inputs(const ResidentPlan& resident, std::size_t sets, Rows work) {
  const PlanView view = resident.view;
  WorkspaceLayout layout = resident.layout;
  const std::vector<Pass>& passes = passes_for(resident, sets);
  const Real offsets = lane_parameters(sets);
  const auto clear = [&](std::size_t first, std::size_t count) HWY_ATTR {
    for (std::size_t i = 0; i < count; ++i) work.set(first + i, Real(0));
  };
  clear(layout.formula_tangents, view.formulas.size);
  for (std::size_t p = 0; p < passes.size(); ++p) {
    const Pass& pass = passes[p];
    const Real parameter = Real(pass.first_parameter) + offsets;
    for (const Index i : pass.formulas)
      differentiate_formula(view, layout, work, work, parameter, i);
    layout.row_tangents = resident.moment_tangents(p);
    if (view.evolved.size > 0) clear(layout.row_tangents, 2 * view.nodes.size);
    for (const Range rows : pass.rows) {
      for (Index node = rows.begin / 2; node < rows.end / 2;) {
        const plan::Channel channel = view.channels.data[view.nodes.data[node].channel];
        differentiate_moments(view, layout, work, work, channel, channel.nodes);
        node = channel.nodes.end;
      }
    }
    for (const Index i : pass.formulas) clear(layout.formula_tangents + i, 1);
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

/// Each pass contracts straight into its column of the strip's Jacobian; the rows that composite
/// points read land where the next column is about to be written. Returns which sets were finite.
HWY_NOINLINE Mask differentiate_strip(const ResidentPlan& resident, const Strip& strip,
                                      const Batch& batch, const BatchResults& results, Rows work) {
  const PlanView& view = resident.view;
  const Destination of_residuals(results.jacobian, batch.sets, strip.points, view.parameters);
  const Destination of_predictions(results.prediction_jacobian, batch.sets, strip.points,
                                   view.parameters);
  const bool only_residuals = of_predictions.height == 0;
  Prefetcher prefetcher(of_residuals);
  const std::size_t points = plan::length(strip.points);
  const std::vector<Pass>& passes = passes_for(resident, batch.sets);

  WorkspaceLayout layout = resident.layout_of(strip);
  if (of_residuals.height > 0) {
    for (const Index g : strip.groups) evaluate_group_partials(view, layout, work, g);
  }
  const std::size_t first_residual = resident.residual_jacobian();
  const std::size_t first_prediction = resident.prediction_jacobian();
  Operands operands{.evolved = work.from(layout.row_tangents),
                    .prefetcher = only_residuals ? &prefetcher : nullptr};
  for (std::size_t p = 0; p < passes.size(); ++p) {
    const std::size_t column = first_residual + p * points;
    operands.moments = work.from(resident.moment_tangents(p));
    operands.nonzero = passes[p].rows;
    operands.outputs = work.from(column);
    contract(resident, strip, operands);

    layout.row_tangents = column - resident.strips.first_row;
    layout.residual_tangents = column - strip.points.begin;
    if (!only_residuals) {
      layout.prediction_tangents = first_prediction + p * points - strip.points.begin;
    }
    differentiate_points(view, layout, strip, work, only_residuals);
    if (of_residuals.height > 0) {
      differentiate_groups(view, layout, strip, work, !batch.shifts.empty());
    }
  }

  const auto write = lane_period(batch.sets) == kTile ? write_sets : write_repeated_sets;
  const Mask finite = write(work.from(first_residual), points, of_residuals);
  if (only_residuals) return finite;
  return finite && write(work.from(first_prediction), points, of_predictions);
}
