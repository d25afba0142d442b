#include "tests/kernels/suite/quadratic_sample.h"

#include <algorithm>
#include <vector>

#include "base/random.h"
#include "kernels/plan_queries.h"
#include "tests/kernels/suite/long_analysis.h"

namespace mellinfit::testing {
namespace {

using plan::Index;

/// Rows that the points read too, so that the coordinates are of a sensible size.
plan::Range add_coordinates(Plan& plan, Index first, Index count) {
  const plan::Block from = *std::ranges::max_element(
      plan.blocks, {}, [](const plan::Block& block) { return length(block.outputs); });
  const std::size_t matrix = from.matrix + std::size_t{first} * length(from.inputs);
  plan.blocks.push_back({{plan.rows, plan.rows + count}, from.inputs, matrix});
  plan.rows += count;
  return plan.blocks.back().outputs;
}

struct Outline {
  plan::Range coordinates;
  std::vector<Index> ends;
};

void add_random_panel(Plan& plan, Index count, const std::vector<Outline>& outlines,
                      Random& random) {
  plan.numbers.resize(plan.numbers.size() + plan.numbers.size() % 2);
  std::vector<plan::Staircase> staircases;
  for (const auto& [coordinates, ends] : outlines) {
    const plan::Staircase stairs{{coordinates.begin, coordinates.begin + ends[0]},
                                 plan::append(plan.indices, ends),
                                 plan.slopes,
                                 plan.numbers.size()};
    for (std::size_t i = 0; i < entries_of(plan, stairs) * plan::kQuadraticsInPanel; ++i) {
      plan.numbers.push_back(i % plan::kQuadraticsInPanel < count ? 0.3 * random.normal() : 0);
    }
    staircases.push_back(stairs);
    plan.slopes += plan::kQuadraticsInPanel * ends[0];
  }
  plan.quadratics.push_back(
      {{plan.rows, plan.rows + count}, plan::append(plan.staircases, staircases)});
  plan.rows += count;
}

Plan make_quadratic_sample() {
  Plan plan = *long_analysis().compressed;
  Random random(8);
  const plan::Range one = add_coordinates(plan, 0, 11);
  const plan::Range other = add_coordinates(plan, 20, 4);
  const Index first = plan.rows;
  add_random_panel(plan, 6, {{one, {11, 7, 7, 4}}, {other, {3, 2}}}, random);
  add_random_panel(plan, 2, {{one, {5}}}, random);
  add_random_panel(plan, 4, {{other, {4, 4, 4, 4}}, {one, {1}}}, random);

  // The first data set has no correlation, and each third point of it is a ratio.
  const std::vector<Index> readers = {1, 2, 4, 3, 5, 7, 110, 108, 162, 161, 163, 164};
  for (Index q = 0; q < readers.size(); ++q)
    plan.points[readers[q]].numerator.linear.row = first + q;
  plan.points[8].numerator.linear.row = first;
  const std::vector<plan::Product> products = {{{first + 1}, {plan::kNone, 1}},
                                               {{first + 2, 0.5}, {first + 5}, -0.7, {first, 2}}};
  plan.points[10].numerator.products = plan::append(plan.products, products);
  return plan;
}

}  // namespace

std::shared_ptr<const Plan> quadratic_sample() {
  static const auto plan = std::make_shared<const Plan>(make_quadratic_sample());
  return plan;
}

}  // namespace mellinfit::testing
