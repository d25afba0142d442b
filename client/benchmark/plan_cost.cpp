#include "client/benchmark/plan_cost.h"

#include <utility>

#include "analysis/plan/row_compaction.h"
#include "kernels/dependence.h"
#include "kernels/plan_queries.h"
#include "kernels/whole_gap.h"

namespace mellinfit {
namespace {

std::size_t count_skipped_zeros(const Plan& plan) {
  std::size_t zeros = 0;
  for (const plan::Block& block : plan.blocks) {
    for (plan::Index row = block.outputs.begin; row < block.outputs.end; ++row) {
      zeros += leading_zeros(plan, block, row);
    }
  }
  return zeros;
}

}  // namespace

PlanCost count_flops(const Plan& plan) {
  // Per node: four pairs of recurrence steps, the quotient, and each further term of a shape.
  constexpr std::size_t kRecurrence = 4 * 11;
  constexpr std::size_t kQuotient = 35;
  constexpr std::size_t kTerm = 24;
  PlanCost cost;
  for (const plan::Node& node : plan.nodes) {
    const plan::Range shapes = plan.channels[node.channel].shapes;
    for (plan::Index s = shapes.begin; s < shapes.end; ++s) {
      const bool rational = whole_gap(plan.formulas.data(), plan.shapes[s]) > 0;
      cost.moments += (rational ? 0 : 4 * length(node.polynomial)) + kRecurrence + kQuotient +
                      kTerm * (length(plan.shapes[s].terms) - 1);
    }
  }
  cost.contraction =
      8 * plan.evolution_factors.size() + 2 * (contraction_cost(plan) - count_skipped_zeros(plan));
  cost.contraction += 3 * plan.points.size() + 5 * plan.products.size();
  cost.residuals = 2 * plan.points.size();
  for (const plan::Triangle& triangle : plan.triangles) {
    cost.residuals += length(triangle.points) * (length(triangle.points) + 1);
  }
  for (const plan::Source& source : plan.sources) {
    cost.residuals +=
        (source.kind == plan::Source::Kind::kWhitened ? 4 : 7) * length(source.points);
  }
  return cost;
}

PlanCost count_normal_flops(const Plan& plan) {
  const PlanCost values = count_flops(plan);
  const std::size_t parameters = plan.parameters;
  // A slope doubles the polynomials and recurrences, and about triples the rest.
  PlanCost cost{values.moments * 5 / 2 + 2 * std::size_t{plan.partials}, values.contraction,
                values.residuals * (parameters + 3)};
  for (const Dependence& dependence : find_dependences(plan)) {
    const std::vector<plan::Range> moved = moved_rows(plan, dependence);
    const std::vector<bool> is_moved = moved_staircases(plan, moved);
    for (const plan::QuadraticPanel& panel : plan.quadratics) {
      for (plan::Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
        if (!is_moved[s]) continue;
        cost.contraction +=
            2 * std::size_t{length(panel.outputs)} * length(plan.staircases[s].coordinates);
      }
    }
    for (const plan::Block& block : plan.blocks) {
      std::size_t depth = reads_evolved(plan, block.inputs) ? length(block.inputs) : 0;
      for (const plan::Range rows : moved) depth += length(common(rows, block.inputs));
      cost.contraction += 2 * depth * length(block.outputs);
    }
  }
  for (const plan::Staircase& stairs : plan.staircases) {
    cost.contraction += 2 * entries_of(plan, stairs) * plan::kQuadraticsInPanel;
  }
  cost.contraction += parameters * (8 * plan.evolution_factors.size() + 10 * plan.products.size() +
                                    (parameters + 1) * plan.points.size());
  return cost;
}

Plan up_to_points(Plan plan) {
  plan.groups.clear();
  plan.triangles.clear();
  plan.sources.clear();
  plan.datasets.clear();
  return plan;
}

Plan up_to_moments(Plan plan) {
  plan.evolved.clear();
  plan.blocks.clear();
  plan.quadratics.clear();
  plan.staircases.clear();
  plan.slopes = 0;
  plan.rows = 2 * plan.nodes.size();
  plan.data_points = 0;
  plan.points.clear();
  plan.denominators.clear();
  plan.products.clear();
  return up_to_points(std::move(plan));
}

}  // namespace mellinfit
