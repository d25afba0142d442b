// Jᵀ u for one tile, by a reverse pass over each strip while its values are in cache. No include
// guard: see lanes.h.

/// The transpose of multiply_panel: here the adjoints of the outputs stay in the registers.
template <std::size_t kHeight>
HWY_INLINE void pull_back_panel(const Panel& panel, const double* weights, Rows outputs,
                                std::size_t depth, Rows inputs) {
  Real adjoints[kHeight];
  MELLINFIT_UNROLL
  for (std::size_t r = 0; r < kHeight; ++r) adjoints[r] = outputs.get(panel.outputs[r]);
  for (std::size_t k = 0; k < depth; ++k, weights += kHeight) {
    Real sum = inputs.get(k);
    MELLINFIT_UNROLL
    for (std::size_t r = 0; r < kHeight; ++r) sum = mul_add(Real(weights[r]), adjoints[r], sum);
    inputs.set(k, sum);
  }
}

HWY_NOINLINE void pull_back_panels(const Contraction& part, const double* all_weights, Rows outputs,
                                   Rows all_inputs) {
  for (const Panel& panel : part.panels) {
    const double* weights = all_weights + panel.weights + panel.zeros * panel.height;
    const std::size_t depth = plan::length(part.inputs) - panel.zeros;
    const Rows inputs = all_inputs.from(panel.zeros);
    if (panel.height == kPanelRows) {
      pull_back_panel<kPanelRows>(panel, weights, outputs, depth, inputs);
    } else if (panel.height == kPanelRows / 3) {
      pull_back_panel<kPanelRows / 3>(panel, weights, outputs, depth, inputs);
    } else {
      pull_back_panel<kPanelRows / 3 * 2>(panel, weights, outputs, depth, inputs);
    }
  }
}

/// Adds to the adjoints of the moments. `evolved` is room for those of one block.
HWY_NOINLINE void pull_back_contractions(const ResidentPlan& resident,
                                         std::span<const Contraction> parts, Rows outputs,
                                         Rows evolved, Rows moments) {
  const PlanView& view = resident.view;
  const double* weights = resident.strips.weights.data();
  for (const Contraction& part : parts) {
    if (!reads_evolved(*resident.plan, part.inputs)) {
      pull_back_panels(part, weights, outputs, moments.from(part.inputs.begin));
      continue;
    }
    clear(evolved, plan::length(part.inputs));
    pull_back_panels(part, weights, outputs, evolved);
    for (std::size_t i = 0; i < plan::length(part.inputs) / 2; ++i) {
      const Range factors = view.evolved.data[part.inputs.begin / 2 - view.nodes.size + i];
      const Complex adjoint = get_complex(evolved, i);
      for (Index f = factors.begin; f < factors.end; ++f) {
        const plan::EvolutionFactor factor = view.evolution_factors.data[f];
        set_complex(moments, factor.node,
                    get_complex(moments, factor.node) + pull_back_evolution(factor, adjoint));
      }
    }
  }
}

/// u is `factor` times these rows of the workspace, and w those; each is by point, or missing.
struct Reverse {
  std::optional<std::size_t> of_residuals;
  double factor = 1;
  std::optional<std::size_t> of_predictions;
  std::size_t shared = 0;  ///< Where the adjoints of the shared rows add up, over all strips.
};

HWY_INLINE void pull_back_points(const ResidentPlan& resident, const WorkspaceLayout& layout,
                                 const Strip& strip, const Reverse& reverse, Rows work) {
  const PlanView& view = resident.view;
  const Rows places = work.from(layout.row_tangents + resident.strips.first_row);
  const auto cotangent = [&](Index i) HWY_ATTR {
    return reverse.of_predictions && i < view.data_points ? work.get(*reverse.of_predictions + i)
                                                          : Real(0);
  };
  // pull_back_point without its branches. Nothing reads the places of composite points.
  for (Index i = strip.points.begin; i < strip.points.end; ++i) {
    places.set(i - strip.points.begin,
               mul_add(Real(view.points.data[i].weight), work.get(layout.residual_tangents + i),
                       cotangent(i)));
  }
  clear(places.from(plan::length(strip.points)), strip.rows - plan::length(strip.points));
  for (const Index i : strip.composite_points) {
    pull_back_point(view, layout, work, work, cotangent(i), i);
  }
}

HWY_NOINLINE void pull_back_strip(const ResidentPlan& resident, const Strip& strip,
                                  const Reverse& reverse, Rows work) {
  const PlanView view = resident.view;
  const WorkspaceLayout layout = resident.layout_of(strip);
  for (Index i = strip.points.begin; i < strip.points.end; ++i) {
    work.set(layout.residual_tangents + i,
             reverse.of_residuals ? Real(reverse.factor) * work.get(*reverse.of_residuals + i)
                                  : Real(0));
  }
  if (reverse.of_residuals) {
    for (const Index g : strip.groups) pull_back_group(view, layout, work, work, g);
  }
  pull_back_points(resident, layout, strip, reverse, work);

  const Rows places = work.from(layout.row_tangents + resident.strips.first_row);
  const Rows shared = work.from(reverse.shared);
  for (const Quadratics& part : strip.quadratics) {
    const plan::QuadraticPanel panel = part.panel;
    PanelOfReals adjoints;
    MELLINFIT_UNROLL
    for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) adjoints[q] = places.get(part.outputs[q]);
    for (Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
      const plan::Staircase stairs = view.staircases.data[s];
      const Rows sums = shared.from(stairs.coordinates.begin);
      for (Index i = 0; i < plan::length(stairs.coordinates); ++i) {
        sums.set(i,
                 pull_back_staircase(stairs, work.from(layout.slopes), adjoints, i, sums.get(i)));
      }
    }
  }
  pull_back_contractions(resident, strip.contractions, places, work.from(layout.row_tangents),
                         shared);
}

/// After the last strip. Returns which sets were finite.
HWY_NOINLINE Mask finish_reverse(const ResidentPlan& resident, std::size_t shared_rows,
                                 std::size_t sets, std::span<double> result, Rows work) {
  const PlanView view = resident.view;
  const WorkspaceLayout layout = resident.layout;
  const Rows shared = work.from(shared_rows);
  pull_back_contractions(resident, resident.strips.coordinates, shared, {}, shared);
  pull_back_inputs(view, layout, work, work, shared);
  return write_sets(work.from(layout.parameter_vector), 0, {result, sets, {0, view.parameters}});
}
