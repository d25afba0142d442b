// Evolution, the matrix products and the quadratics of one strip. No include guard: see lanes.h.

// Two registers of sums for each row: 24 of AVX-512's 32, or 12 of the 16 that AVX2 has.
inline constexpr std::size_t kPanelRows = kLanes == 8 ? kTallestPanel : kTallestPanel / 2;

struct Operands {
  Rows moments;
  std::span<const Range> nonzero;  ///< Rows of `moments`; only the evolution reads the others.
  Rows evolved;                    ///< Room for those of one block.
  Rows outputs;
  /// Set for a Jacobian of the residuals. Then the row of a plain point gets that point's weight,
  /// and the Jacobian's destination is fetched meanwhile.
  Prefetcher* prefetcher = nullptr;
  std::size_t tiles = 1;  ///< They take turns with each panel, while that is in cache.
  std::size_t tile_stride = 0;
};

/// Consecutive columns of a block, and the rows that they multiply.
struct Columns {
  std::size_t first = 0;
  std::size_t count = 0;
  Rows inputs;
};

/// With kContinued the sums start from what the outputs hold.
template <std::size_t kHeight, bool kContinued, bool kWeighted>
HWY_INLINE void multiply_panel(const Panel& panel, const double* weights, Rows inputs,
                               std::size_t depth, Rows outputs, const double* line) {
  Real sums[kHeight];
  MELLINFIT_UNROLL
  for (std::size_t r = 0; r < kHeight; ++r) {
    sums[r] = kContinued ? outputs.get(panel.outputs[r]) : Real(0);
  }
  const std::size_t step = line != nullptr ? kLine : 0;
  if (line == nullptr) line = weights;  // A branch in the loop would cost more.
#pragma GCC unroll 2
  for (std::size_t k = 0; k < depth; ++k, weights += kHeight, line += step) {
    if constexpr (kWeighted) {
      __builtin_prefetch(line, 1, 2);
    } else {  // Values stream through all weights; a Jacobian's passes find theirs in cache.
      __builtin_prefetch(weights + 8 * kHeight);
      __builtin_prefetch(weights + 8 * kHeight + kLine);
    }
    const Real input = inputs.get(k);
    MELLINFIT_UNROLL
    for (std::size_t r = 0; r < kHeight; ++r) sums[r] = mul_add(Real(weights[r]), input, sums[r]);
  }
  MELLINFIT_UNROLL
  for (std::size_t r = 0; r < kHeight; ++r) {
    outputs.set(panel.outputs[r], kWeighted ? Real(panel.point_weights[r]) * sums[r] : sums[r]);
  }
}

template <bool kContinued, bool kWeighted>
HWY_NOINLINE void multiply_panels(std::span<const Panel> panels, const double* all_weights,
                                  const Columns wanted, const Operands& operands) {
  for (const Panel& panel : panels) {
    const std::size_t zeros =
        std::clamp(panel.zeros, wanted.first, wanted.first + wanted.count) - wanted.first;
    const Columns columns{wanted.first + zeros, wanted.count - zeros, wanted.inputs.from(zeros)};
    const double* weights = all_weights + panel.weights + columns.first * panel.height;
    for (std::size_t tile = 0; tile < operands.tiles; ++tile) {
      const Rows inputs = columns.inputs.from(tile * operands.tile_stride);
      const Rows outputs = operands.outputs.from(tile * operands.tile_stride);
      const double* line = kWeighted ? operands.prefetcher->take(columns.count) : nullptr;
      if (panel.height == kPanelRows) {
        multiply_panel<kPanelRows, kContinued, kWeighted>(panel, weights, inputs, columns.count,
                                                          outputs, line);
      } else if (panel.height == kPanelRows / 3) {
        multiply_panel<kPanelRows / 3, kContinued, kWeighted>(panel, weights, inputs, columns.count,
                                                              outputs, line);
      } else {
        multiply_panel<kPanelRows / 3 * 2, kContinued, kWeighted>(panel, weights, inputs,
                                                                  columns.count, outputs, line);
      }
    }
  }
}

HWY_NOINLINE void evolve(const PlanView& view, Range rows, Rows moments, Rows evolved) {
  const std::size_t first = rows.begin / 2 - view.nodes.size;
  for (std::size_t i = 0; i < plan::length(rows) / 2; ++i) {
    set_complex(evolved, i, evolved_moment(view, moments, first + i));
  }
}

HWY_NOINLINE void contract(const ResidentPlan& resident, std::span<const Contraction> parts,
                           const Operands& operands) {
  for (const Contraction& part : parts) {
    const auto multiply = [&](const Columns& columns, bool first, bool last) HWY_ATTR {
      const bool weighted = last && operands.prefetcher != nullptr;
      const auto kernel =
          first ? (weighted ? multiply_panels<false, true> : multiply_panels<false, false>)
                : (weighted ? multiply_panels<true, true> : multiply_panels<true, false>);
      kernel(part.panels, resident.strips.weights.data(), columns, operands);
    };
    if (reads_evolved(*resident.plan, part.inputs)) {
      for (std::size_t tile = 0; tile < operands.tiles; ++tile) {
        evolve(resident.view, part.inputs, operands.moments.from(tile * operands.tile_stride),
               operands.evolved.from(tile * operands.tile_stride));
      }
      multiply({0, plan::length(part.inputs), operands.evolved}, true, true);
      continue;
    }
    if (operands.nonzero.empty()) multiply({0, 0, operands.moments}, true, true);
    for (const Range& rows : operands.nonzero) {
      const Range used = plan::common(rows, part.inputs);
      multiply(
          {used.begin - part.inputs.begin, plan::length(used), operands.moments.from(used.begin)},
          &rows == &operands.nonzero.front(), &rows == &operands.nonzero.back());
    }
  }
}

template <bool kSlopes>
HWY_NOINLINE void compute_quadratics(const PlanView& view, const Strip& strip, Rows slopes,
                                     const Operands& operands) {
  for (const Quadratics& part : strip.quadratics) {
    const plan::QuadraticPanel panel = part.panel;
    for (std::size_t tile = 0; tile < operands.tiles; ++tile) {
      const std::size_t first = tile * operands.tile_stride;
      PanelOfReals values;
      evaluate_quadratics<kSlopes>(view, panel, operands.moments.from(first), slopes.from(first),
                                   values);
      for (Index q = 0; q < plan::kQuadraticsInPanel; ++q) {
        operands.outputs.set(first + part.outputs[q], values[q]);
      }
    }
  }
}
