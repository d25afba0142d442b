// Evolution and the matrix products of one strip. No include guard: see lanes.h.

// Two registers of sums for each row: 24 of AVX-512's 32, or 12 of the 16 that AVX2 has.
inline constexpr std::size_t kPanelRows = kLanes == 8 ? kTallestPanel : kTallestPanel / 2;

struct Operands {
  Rows moments;
  std::span<const Range> nonzero;  ///< Rows of `moments`; only the evolution reads the others.
  Rows evolved;                    ///< Room for those of one block.
  Rows outputs;
  bool weighted = false;  ///< Whether the row of a plain point gets that point's weight.
};

/// The panel's columns are the rows `columns` of `inputs`, of which it uses those in `nonzero`.
template <std::size_t kHeight>
HWY_INLINE void multiply_panel(const Panel& panel, const double* all_weights, Rows inputs,
                               Range columns, std::span<const Range> nonzero,
                               const Operands& operands, Prefetcher& prefetcher) {
  Real sums[kHeight];
  MELLINFIT_UNROLL
  for (Real& sum : sums) sum = Real(0);
  for (const Range rows : nonzero) {
    const Range used = plan::common(rows, columns);
    const double* weights = all_weights + panel.weights + (used.begin - columns.begin) * kHeight;
    const auto add_column = [&](std::size_t k) HWY_ATTR __attribute__((always_inline)) {
      const Real input = inputs.get(k);
      MELLINFIT_UNROLL
      for (std::size_t r = 0; r < kHeight; ++r) sums[r] = mul_add(Real(weights[r]), input, sums[r]);
      weights += kHeight;
    };
    std::size_t k = used.begin;
    for (; k + 1 < used.end; k += 2) {
      prefetcher.advance();
      add_column(k);
      add_column(k + 1);
    }
    if (k < used.end) add_column(k);
  }
  if (operands.weighted) {
    MELLINFIT_UNROLL
    for (std::size_t r = 0; r < kHeight; ++r) sums[r] = Real(panel.point_weights[r]) * sums[r];
  }
  MELLINFIT_UNROLL
  for (std::size_t r = 0; r < kHeight; ++r) operands.outputs.set(panel.outputs[r], sums[r]);
}

HWY_NOINLINE void evolve(const PlanView& view, Range rows, Rows moments, Rows evolved) {
  const std::size_t first = rows.begin / 2 - view.nodes.size;
  for (std::size_t i = 0; i < plan::length(rows) / 2; ++i) {
    set_complex(evolved, i, evolved_moment(view, moments, first + i));
  }
}

HWY_NOINLINE void contract(const ResidentPlan& resident, const Strip& strip,
                           const Operands operands, Prefetcher& shared_prefetcher) {
  Prefetcher prefetcher = shared_prefetcher;  // A copy can stay in registers.
  const double* weights = resident.strips.weights.data();
  for (const Contraction& part : strip.contractions) {
    Rows inputs = operands.moments;
    Range columns = part.inputs;
    std::span<const Range> nonzero = operands.nonzero;
    const Range all_evolved{0, plan::length(part.inputs)};
    if (reads_evolved(*resident.plan, part.inputs)) {
      evolve(resident.view, part.inputs, operands.moments, operands.evolved);
      inputs = operands.evolved;
      columns = all_evolved;
      nonzero = {&all_evolved, 1};
    }
    for (const Panel& panel : part.panels) {
      if (panel.height == kPanelRows) {
        multiply_panel<kPanelRows>(panel, weights, inputs, columns, nonzero, operands, prefetcher);
      } else if (panel.height == kPanelRows / 3) {
        multiply_panel<kPanelRows / 3>(panel, weights, inputs, columns, nonzero, operands,
                                       prefetcher);
      } else {
        multiply_panel<kPanelRows / 3 * 2>(panel, weights, inputs, columns, nonzero, operands,
                                           prefetcher);
      }
    }
  }
  shared_prefetcher = prefetcher;
}
