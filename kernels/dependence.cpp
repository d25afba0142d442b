#include "kernels/dependence.h"

#include <algorithm>
#include <functional>
#include <map>

#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;

std::vector<bool> formulas_moved_by(const Plan& plan, Index parameter) {
  std::vector<bool> moved(plan.formulas.size());
  for (std::size_t i = 0; i < moved.size(); ++i) {
    const Instruction& step = plan.formulas[i];
    if (step.operation == Operation::kParameter) {
      moved[i] = step.left == parameter;
    } else if (step.operation != Operation::kConstant) {
      moved[i] = moved[step.left] || (step.operation <= Operation::kPower && moved[step.right]);
    }
  }
  return moved;
}

std::vector<bool> channels_moved_by(const Plan& plan, const std::vector<bool>& formulas) {
  const auto any_moves = [&](plan::Range list) {
    return std::any_of(plan.indices.begin() + list.begin, plan.indices.begin() + list.end,
                       [&](Index i) { return formulas[i]; });
  };
  const auto shape_moves = [&](const plan::Shape& shape) {
    return formulas[shape.upper] || formulas[shape.lower] || any_moves(shape.terms);
  };
  std::vector<bool> moved;
  moved.reserve(plan.channels.size());
  for (const plan::Channel& channel : plan.channels) {
    moved.push_back(any_moves(channel.samples) ||
                    std::any_of(plan.shapes.begin() + channel.shapes.begin,
                                plan.shapes.begin() + channel.shapes.end, shape_moves));
  }
  return moved;
}

}  // namespace

std::vector<Dependence> find_dependences(const Plan& plan) {
  std::vector<Dependence> dependences(plan.parameters);
  for (Index p = 0; p < plan.parameters; ++p) {
    dependences[p].formulas = formulas_moved_by(plan, p);
    dependences[p].channels = channels_moved_by(plan, dependences[p].formulas);
  }
  return dependences;
}

Dependence join(std::span<const Dependence> dependences) {
  Dependence joined = dependences.front();
  for (const Dependence& other : dependences.subspan(1)) {
    for (const auto flags : {&Dependence::formulas, &Dependence::channels}) {
      std::transform((joined.*flags).begin(), (joined.*flags).end(), (other.*flags).begin(),
                     (joined.*flags).begin(), std::logical_or());
    }
  }
  return joined;
}

std::vector<plan::Range> moved_rows(const Plan& plan, const Dependence& dependence) {
  std::vector<plan::Range> rows;
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    if (!dependence.channels[c]) continue;
    const plan::Range nodes = plan.channels[c].nodes;
    if (rows.empty() || rows.back().end != 2 * nodes.begin) rows.push_back({2 * nodes.begin});
    rows.back().end = 2 * nodes.end;
  }
  return rows;
}

std::vector<bool> moved_staircases(const Plan& plan, std::span<const plan::Range> rows) {
  const auto is_moved = [&](const plan::Block& block) {
    for (Index row = block.outputs.begin; row < block.outputs.end; ++row) {
      for (const plan::Range range : rows) {
        const plan::Range used = common(range, block.inputs);
        const auto weights =
            weights_of(plan, block, row).subspan(used.begin - block.inputs.begin, length(used));
        if (std::ranges::any_of(weights, [](double weight) { return weight != 0; })) return true;
      }
    }
    return false;
  };
  std::map<std::size_t, bool> by_block;
  std::vector<bool> moved;
  moved.reserve(plan.staircases.size());
  for (const plan::Staircase& stairs : plan.staircases) {
    const auto [entry, is_new] = by_block.try_emplace(block_of(plan, stairs.coordinates.begin));
    if (is_new) entry->second = is_moved(plan.blocks[entry->first]);
    moved.push_back(entry->second);
  }
  return moved;
}

}  // namespace mellinfit
