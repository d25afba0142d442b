#pragma once

// One functor for each kernel. It is called once for every item and column, where a column is a set
// or, for derivatives, a pair of a parameter and a set. No call reads what another call of the same
// launch writes.

#include "kernels/cuda/chunk.h"
#include "kernels/cuda/lanes.h"

namespace mellinfit::gpu {

MELLINFIT_STAGE Rows values_of(const Chunk& chunk, unsigned column) {
  return {chunk.values + column % chunk.lanes, chunk.lanes};
}
MELLINFIT_STAGE Rows tangents_of(const Chunk& chunk, unsigned column) {
  return {chunk.tangents + column, std::size_t{chunk.lanes} * chunk.view.parameters};
}

template <typename Kernel>
MELLINFIT_STAGE void run_thread(const Kernel& kernel, const Chunk& chunk, unsigned thread,
                                unsigned threads, unsigned columns) {
  if (thread < threads && thread % chunk.lanes < chunk.sets) {
    kernel(chunk, thread / columns, thread % columns);
  }
}

template <bool kPartials>
struct Formulas {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned, unsigned set) const {
    evaluate_formulas<kPartials>(c.view, c.layout, values_of(c, set), c.shifted);
  }
};

template <bool kPartials>
struct Moments {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned node, unsigned set) const {
    const plan::Channel channel = c.view.channels.data[c.view.nodes.data[node].channel];
    evaluate_moments<kPartials>(c.view, c.layout, values_of(c, set), channel, {node, node + 1});
  }
};

struct Evolution {
  Rows rows;  ///< Of the first column.
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned evolved, unsigned column) const {
    const Rows own{rows.first + column, rows.stride};
    set_complex(own, c.view.nodes.size + evolved, evolved_moment(c.view, own, evolved));
  }
};

/// A block's product, summed in the CPU's order. One item is kRows of its rows.
struct OrderedProduct {
  static constexpr unsigned kRows = 8;
  plan::Block block;
  Range inputs;  ///< The block's other inputs are zero.
  Rows rows;     ///< Of the first column.

  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned item, unsigned column) const {
    const Rows own{rows.first + column, rows.stride};
    const std::size_t width = block.inputs.end - block.inputs.begin;
    const Index first = block.outputs.begin + item * kRows;
    const double* weights = c.view.numbers.data + block.matrix + item * kRows * width;
    Real sums[kRows] = {};
    for (Index k = inputs.begin; k < inputs.end; ++k) {
      const Real input = own.get(k);
      MELLINFIT_UNROLL
      for (unsigned r = 0; r < kRows; ++r) {
        if (first + r >= block.outputs.end) continue;
        sums[r] = mul_add(weights[r * width + (k - block.inputs.begin)], input, sums[r]);
      }
    }
    MELLINFIT_UNROLL
    for (unsigned r = 0; r < kRows; ++r) {
      if (first + r < block.outputs.end) own.set(first + r, sums[r]);
    }
  }
};

struct Points {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned point, unsigned set) const {
    evaluate_point(c.view, c.layout, values_of(c, set), c.shifted, point);
  }
};

struct Groups {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned group, unsigned set) const {
    evaluate_group(c.view, c.layout, values_of(c, set), group);
  }
};

struct DatasetSums {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned dataset, unsigned set) const {
    const Rows work = values_of(c, set);
    work.set(c.layout.sums + dataset,
             add_squares(c.layout, work, c.view.datasets.data[dataset], 0));
  }
};

struct Totals {
  double* chi2;  ///< May be null.
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned, unsigned set) const {
    const Rows work = values_of(c, set);
    sum_total(c.view, c.layout, work);
    c.status[set] = work.get(c.layout.status);
    if (chi2 != nullptr) chi2[set] = work.get(c.layout.sums + c.view.datasets.size);
  }
};

struct FormulaTangents {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned, unsigned column) const {
    const unsigned parameter = column / c.lanes;
    for (std::size_t i = 0; i < c.view.formulas.size; ++i) {
      differentiate_formula(c.view, c.layout, values_of(c, column), tangents_of(c, column),
                            parameter, i);
    }
  }
};

struct MomentTangents {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned node, unsigned column) const {
    const plan::Channel channel = c.view.channels.data[c.view.nodes.data[node].channel];
    differentiate_moments(c.view, c.layout, values_of(c, column), tangents_of(c, column), channel,
                          {node, node + 1});
  }
};

struct PointTangents {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned point, unsigned column) const {
    differentiate_point(c.view, c.layout, values_of(c, column), tangents_of(c, column), point);
  }
};

struct GroupPartials {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned group, unsigned set) const {
    evaluate_group_partials(c.view, c.layout, values_of(c, set), group);
  }
};

struct GroupTangents {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned group, unsigned column) const {
    differentiate_group(c.view, c.layout, values_of(c, column), tangents_of(c, column), c.shifted,
                        group);
  }
};

/// Several calls may write a set's status, but all write the same.
struct FiniteTangents {
  std::size_t first_row;
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned point, unsigned column) const {
    if (!is_finite(tangents_of(c, column).get(first_row + point)) &&
        values_of(c, column).get(c.layout.status) == 0) {
      c.status[column % c.lanes] = status_number(SetStatus::kNonFiniteResult);
    }
  }
};

}  // namespace mellinfit::gpu
