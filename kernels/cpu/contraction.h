// Evolution and the matrix products of one strip. No include guard: see lanes.h.

// Two registers of sums for each row: 24 of AVX-512's 32, or 12 of the 16 that AVX2 has.
inline constexpr std::size_t kPanelRows = kLanes == 8 ? kTallestPanel : kTallestPanel / 2;

struct Operands {
  Rows moments;
  std::span<const Range> nonzero;  ///< Rows of `moments`; only the evolution reads the others.
  Rows evolved;                    ///< Room for those of one block.
  Rows outputs;
  bool weighted = false;  ///< Whether the row of a plain point gets that point's weight.
  std::size_t tiles = 1;  ///< They take turns with each panel, while that is in cache.
  std::size_t tile_stride = 0;
};

/// The panel's columns are the rows `columns` of `inputs`, of which it uses those in `nonzero`.
template <std::size_t kHeight>
HWY_NOINLINE void multiply_panel(const Panel& panel, const double* all_weights, Rows inputs,
                                 Range columns, std::span<const Range> nonzero, Rows outputs,
                                 bool weighted, Prefetcher* prefetcher) {
  Real sums[kHeight];
  MELLINFIT_UNROLL
  for (Real& sum : sums) sum = Real(0);
  for (const Range rows : nonzero) {
    const Range used = plan::common(rows, columns);
    const double* weights = all_weights + panel.weights + (used.begin - columns.begin) * kHeight;
    const double* line = prefetcher != nullptr ? prefetcher->take(plan::length(used)) : nullptr;
    const std::size_t step = line != nullptr ? kLine : 0;
    if (line == nullptr) line = weights;  // A branch in the loop would cost more.
#pragma GCC unroll 2
    for (std::size_t k = used.begin; k < used.end; ++k, weights += kHeight, line += step) {
      __builtin_prefetch(line, 1, 2);
      const Real input = inputs.get(k);
      MELLINFIT_UNROLL
      for (std::size_t r = 0; r < kHeight; ++r) sums[r] = mul_add(Real(weights[r]), input, sums[r]);
    }
  }
  MELLINFIT_UNROLL
  for (std::size_t r = 0; r < kHeight; ++r) {
    outputs.set(panel.outputs[r], weighted ? Real(panel.point_weights[r]) * sums[r] : sums[r]);
  }
}

HWY_NOINLINE void evolve(const PlanView& view, Range rows, Rows moments, Rows evolved) {
  const std::size_t first = rows.begin / 2 - view.nodes.size;
  for (std::size_t i = 0; i < plan::length(rows) / 2; ++i) {
    set_complex(evolved, i, evolved_moment(view, moments, first + i));
  }
}

HWY_NOINLINE void contract(const ResidentPlan& resident, const Strip& strip,
                           const Operands& operands, Prefetcher* prefetcher = nullptr) {
  const double* weights = resident.strips.weights.data();
  for (const Contraction& part : strip.contractions) {
    Rows inputs = operands.moments;
    Range columns = part.inputs;
    std::span<const Range> nonzero = operands.nonzero;
    const Range all_evolved{0, plan::length(part.inputs)};
    if (reads_evolved(*resident.plan, part.inputs)) {
      for (std::size_t tile = 0; tile < operands.tiles; ++tile) {
        evolve(resident.view, part.inputs, operands.moments.from(tile * operands.tile_stride),
               operands.evolved.from(tile * operands.tile_stride));
      }
      inputs = operands.evolved;
      columns = all_evolved;
      nonzero = {&all_evolved, 1};
    }
    for (const Panel& panel : part.panels) {
      const auto multiply = panel.height == kPanelRows       ? multiply_panel<kPanelRows>
                            : panel.height == kPanelRows / 3 ? multiply_panel<kPanelRows / 3>
                                                             : multiply_panel<kPanelRows / 3 * 2>;
      for (std::size_t tile = 0; tile < operands.tiles; ++tile) {
        const std::size_t first = tile * operands.tile_stride;
        multiply(panel, weights, inputs.from(first), columns, nonzero, operands.outputs.from(first),
                 operands.weighted, prefetcher);
      }
    }
  }
}
