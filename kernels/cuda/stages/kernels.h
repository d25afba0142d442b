#pragma once

// The stages as functors for launch.h.

#include "kernels/cuda/launch.h"
#include "kernels/cuda/schedule.h"

namespace mellinfit::gpu {

__device__ inline Range up_to(std::size_t count) { return {0, static_cast<Index>(count)}; }

/// The formulas of one level are independent, and so are the checks.
template <bool kPartials>
struct Formulas {
  ScheduleView schedule;

  __device__ void operator()(const Chunk& c, const Team& team) const {
    const Rows work = values_of(c, team.set);
    for (Index level = 0; level < schedule.levels.size; ++level) {
      team.share(schedule.levels.data[level], [&](Index i) {
        evaluate_formula<kPartials>(c.view, c.layout, work, schedule.formulas.data[i]);
      });
    }

    // Consecutive parts of the inputs, then of the checks, so that the first failure is kept.
    constexpr unsigned kParts = 2 * Team::kSize;
    __shared__ Real failures[kParts][kWarp];
    team.share(up_to(kParts), [&](Index part) {
      const bool of_inputs = part < Team::kSize;
      const Index count = of_inputs ? count_inputs(c.view, c.shifted) : count_checks(c.view);
      const Range own{count * team.member / Team::kSize, count * (team.member + 1) / Team::kSize};
      failures[part][threadIdx.x] = first_failure(c.view, c.layout, work, of_inputs ? own : Range{},
                                                  of_inputs ? Range{} : own);
    });
    if (!team.leads()) return;
    Real status = 0;
    for (const auto& part : failures) status = status == 0 ? part[threadIdx.x] : status;
    work.set(c.layout.status, status);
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

struct Points {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned point, unsigned set) const {
    evaluate_point(c.view, c.layout, values_of(c, set), c.shifted, point);
  }
};

/// From the weighted residuals to χ², in one kernel, so that each step finds the last one's results
/// in the cache.
template <bool kPartials>
struct GroupsAndSums {
  __device__ void operator()(const Chunk& c, const Team& team) const {
    const Rows work = values_of(c, team.set);
    team.share(up_to(c.view.groups.size), [&](Index group) {
      evaluate_group(c.view, c.layout, work, group);
      if constexpr (kPartials) evaluate_group_partials(c.view, c.layout, work, group);
    });
    team.share(up_to(c.view.datasets.size), [&](Index dataset) {
      work.set(c.layout.sums + dataset,
               add_squares(c.layout, work, c.view.datasets.data[dataset], 0));
    });
    if (!team.leads()) return;
    sum_total(c.view, c.layout, work);
    if (c.status != nullptr) c.status[team.set] = work.get(c.layout.status);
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

struct FormulaTangentsAlong {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned, unsigned set) const {
    differentiate_formulas_along(c.view, c.layout, values_of(c, set), tangents_of(c, set));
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

struct GroupTangents {
  MELLINFIT_STAGE void operator()(const Chunk& c, unsigned group, unsigned column) const {
    differentiate_group(c.view, c.layout, values_of(c, column), tangents_of(c, column), c.shifted,
                        group);
  }
};

}  // namespace mellinfit::gpu
