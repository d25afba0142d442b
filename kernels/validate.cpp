#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "kernels/plan.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;
using plan::Range;

void require(bool condition, const char* what) {
  if (!condition) throw std::invalid_argument(std::string("inconsistent plan: ") + what);
}

bool within(Range range, std::size_t size) { return range.begin <= range.end && range.end <= size; }
bool fits(std::size_t first, std::size_t count, std::size_t size) {
  return first <= size && count <= size - first;
}

// What different threads of a device write.
class WrittenRanges {
 public:
  void add(std::size_t first, std::size_t count) {
    if (count > 0) ranges_.emplace_back(first, first + count);
  }
  bool are_apart() {
    std::ranges::sort(ranges_);
    const auto overlap = [](const auto& a, const auto& b) { return b.first < a.second; };
    return std::ranges::adjacent_find(ranges_, overlap) == ranges_.end();
  }

 private:
  std::vector<std::pair<std::size_t, std::size_t>> ranges_;
};

std::span<const Index> indices_of(const Plan& p, Range range, std::size_t limit) {
  require(within(range, p.indices.size()), "an index list is out of range");
  const auto list = std::span(p.indices).subspan(range.begin, length(range));
  require(std::ranges::all_of(list, [&](Index i) { return i < limit; }), "an index is too large");
  return list;
}

void validate_polynomial(const Plan& p, Range range) {
  require(within(range, p.numbers.size()) && length(range) >= 2 && length(range) % 2 == 0,
          "a polynomial is out of range");
}

void validate_formulas(const Plan& p) {
  validate_polynomial(p, p.gamma_polynomial);
  for (std::size_t i = 0; i < p.formulas.size(); ++i) {
    const Instruction& step = p.formulas[i];
    require(step.operation <= Operation::kSin, "an operation is unknown");
    if (step.operation == Operation::kParameter) {
      require(step.left < p.parameters, "a formula uses an unknown parameter");
    } else if (step.operation != Operation::kConstant) {
      require(step.left < i && step.right < i, "a formula uses a later one");
    }
  }
  for (const plan::Check& check : p.checks) {
    require(check.formula < p.formulas.size() && check.min <= check.max, "a check is malformed");
  }
  for (const plan::SampleCheck& check : p.sample_checks) {
    const std::size_t count = indices_of(p, check.samples, p.formulas.size()).size();
    require(check.per_panel == 0 ||
                (count > 0 && count % check.per_panel == 0 &&
                 check.leading_panels <= count / check.per_panel &&
                 fits(check.weights, 2 * count, p.numbers.size()) && std::isfinite(check.tail)),
            "a check of samples is malformed");
  }
}

void validate_moments(const Plan& p) {
  Index next_node = 0;
  WrittenRanges partials;
  for (std::size_t c = 0; c < p.channels.size(); ++c) {
    const plan::Channel& channel = p.channels[c];
    const std::size_t samples = indices_of(p, channel.samples, p.formulas.size()).size();
    require(channel.nodes.begin == next_node && within(channel.nodes, p.nodes.size()) &&
                within(channel.shapes, p.shapes.size()) &&
                (length(channel.shapes) > 0) == (samples == 0) &&
                (samples == 0 || samples == 2 * std::size_t{length(channel.nodes)}),
            "a channel is out of range");
    for (; next_node < channel.nodes.end; ++next_node) {
      const plan::Node& node = p.nodes[next_node];
      require(node.channel == c && std::isfinite(node.re + node.im), "a node is malformed");
      if (samples == 0) validate_polynomial(p, node.polynomial);
    }
    for (Index s = channel.shapes.begin; s < channel.shapes.end; ++s) {
      const plan::Shape& shape = p.shapes[s];
      const std::size_t terms = indices_of(p, shape.terms, p.formulas.size()).size();
      const std::size_t size = 2 * (terms + 2) * length(channel.nodes);
      require(terms > 0 && std::max(shape.upper, shape.lower) < p.formulas.size() &&
                  fits(shape.first_partial, size, p.partials),
              "a shape is out of range");
      partials.add(shape.first_partial, size);
    }
  }
  require(partials.are_apart(), "two shapes share their derivatives");
  require(next_node == p.nodes.size(), "a node has no channel");
  for (const Range factors : p.evolved) {
    require(within(factors, p.evolution_factors.size()), "an evolved moment is out of range");
  }
  for (const plan::EvolutionFactor& factor : p.evolution_factors) {
    require(factor.node < p.nodes.size() && std::isfinite(factor.re + factor.im),
            "an evolution factor is malformed");
  }
}

std::size_t first_block_row(const Plan& p) { return 2 * (p.nodes.size() + p.evolved.size()); }

void validate_blocks(const Plan& p) {
  std::size_t next_row = first_block_row(p);
  for (const plan::Block& block : p.blocks) {
    require(block.outputs.begin == next_row && within(block.outputs, p.rows) &&
                within(block.inputs, first_block_row(p)) && length(block.inputs) > 0 &&
                length(block.outputs) > 0 &&
                fits(block.matrix, length(block.outputs) * length(block.inputs), p.numbers.size()),
            "a block is out of range");
    require(!reads_evolved(p, block.inputs) ||
                (block.inputs.begin >= 2 * p.nodes.size() && block.inputs.begin % 2 == 0 &&
                 block.inputs.end % 2 == 0),
            "a block reads part of the evolved moments");
    next_row = block.outputs.end;
  }
  require(next_row == first_quadratic_row(p), "a row is never computed");
}

/// Returns which blocks have coordinates.
std::vector<bool> validate_staircases(const Plan& p) {
  std::vector<bool> has_coordinates(p.blocks.size());
  Index next_slope = 0;
  for (const plan::Staircase& stairs : p.staircases) {
    const std::size_t block = block_of(p, stairs.coordinates.begin);
    require(block < p.blocks.size() && stairs.coordinates.begin == p.blocks[block].outputs.begin &&
                within(stairs.coordinates, p.blocks[block].outputs.end) &&
                !reads_evolved(p, p.blocks[block].inputs),
            "a staircase is out of range");
    const Index size = length(stairs.coordinates);
    const auto ends = indices_of(p, stairs.ends, size + 1);
    require(!ends.empty() && ends.front() == size && ends.back() >= ends.size() &&
                std::ranges::is_sorted(ends, std::greater()) &&
                fits(stairs.matrix, entries_of(p, stairs) * plan::kQuadraticsInPanel,
                     p.numbers.size()) &&
                stairs.matrix % 2 == 0 && stairs.first_slope == next_slope,
            "a staircase is malformed");
    has_coordinates[block] = true;
    next_slope += size * plan::kQuadraticsInPanel;
  }
  require(next_slope == p.slopes, "the staircases do not fill their slopes");
  return has_coordinates;
}

void validate_quadratics(const Plan& p) {
  Index next_row = first_quadratic_row(p);
  Index next_staircase = 0;
  for (const plan::QuadraticPanel& panel : p.quadratics) {
    require(panel.outputs.begin == next_row && panel.outputs.end > next_row &&
                length(panel.outputs) <= plan::kQuadraticsInPanel &&
                panel.staircases.begin == next_staircase && panel.staircases.end > next_staircase,
            "a panel of quadratics is out of range");
    next_row = panel.outputs.end;
    next_staircase = panel.staircases.end;
  }
  require(next_row == p.rows && next_staircase == p.staircases.size(),
          "the quadratics do not fill their rows");
}

void validate_points(const Plan& p, const std::vector<bool>& has_coordinates) {
  const auto validate_affine = [&](const plan::Affine& affine) {
    const bool computed =
        affine.row >= first_block_row(p) && affine.row < p.rows &&
        (affine.row >= first_quadratic_row(p) || !has_coordinates[block_of(p, affine.row)]);
    require((affine.row == plan::kNone || computed) && std::isfinite(affine.constant),
            "a linear form is malformed");
  };
  const auto validate_quantity = [&](const plan::Quantity& quantity) {
    validate_affine(quantity.linear);
    require(within(quantity.products, p.products.size()), "a quantity is out of range");
  };
  for (const plan::Product& product : p.products) {
    validate_affine(product.left);
    validate_affine(product.right);
    validate_affine(product.third);
    require(product.third.row != plan::kNone || product.third.constant == 1,
            "a product's third factor is a constant");
    require(std::isfinite(product.factor), "a product's factor is not finite");
  }
  std::ranges::for_each(p.denominators, validate_quantity);
  for (const plan::Point& point : p.points) {
    validate_quantity(point.numerator);
    require((point.denominator == plan::kNone || point.denominator < p.denominators.size()) &&
                std::isfinite(point.value) && std::isfinite(point.weight),
            "a point is malformed");
  }
  require(p.data_points <= p.points.size(), "there are more data points than points");
  for (const Range dataset : p.datasets) {
    require(within(dataset, p.points.size()), "a data set is out of range");
  }
}

void validate_group(const Plan& p, const plan::Group& group) {
  require(within(group.points, p.points.size()) && length(group.points) > 0 &&
              within(group.triangles, p.triangles.size()) &&
              within(group.sources, p.sources.size()),
          "a group is out of range");
  for (Index t = group.triangles.begin; t < group.triangles.end; ++t) {
    const auto points = indices_of(p, p.triangles[t].points, group.points.end);
    require(!points.empty() && points.front() >= group.points.begin,
            "a triangle is out of place in its group");
  }
  bool follows_predictions = false;
  for (Index s = group.sources.begin; s < group.sources.end; ++s) {
    const plan::Source& source = p.sources[s];
    const bool whitened = source.kind == plan::Source::Kind::kWhitened;
    require(source.points.begin >= group.points.begin && source.points.end <= group.points.end &&
                !(whitened && follows_predictions),
            "an error source is out of place in its group");
    follows_predictions = !whitened;
  }
  require(group.follows_predictions == follows_predictions,
          "a group misstates whether it follows the predictions");
}

void validate_correlations(const Plan& p) {
  WrittenRanges grouped;
  for (const plan::Group& group : p.groups) {
    validate_group(p, group);
    grouped.add(group.points.begin, length(group.points));
  }
  require(grouped.are_apart(), "two groups share a point");
  for (const plan::Triangle& triangle : p.triangles) {
    const auto points = indices_of(p, triangle.points, p.points.size());
    require(!points.empty() && std::ranges::is_sorted(points) &&
                fits(triangle.matrix, points.size() * (points.size() + 1) / 2, p.numbers.size()),
            "a triangle is malformed");
  }
  WrittenRanges carried;
  for (const plan::Source& source : p.sources) {
    const bool whitened = source.kind == plan::Source::Kind::kWhitened;
    const std::size_t size = length(source.points);
    require(within(source.points, p.points.size()) &&
                fits(source.vector, size + (whitened ? 1 : 0), p.numbers.size()) &&
                (whitened || fits(source.first_carried, size + 1, p.carried)),
            "an error source is out of range");
    if (!whitened) carried.add(source.first_carried, size + 1);
  }
  require(carried.are_apart(), "two error sources share their storage");
}

}  // namespace

void validate(const Plan& owner) {
  require(std::ranges::all_of(owner.numbers, [](double x) { return std::isfinite(x); }),
          "a weight is not finite");
  require(owner.probe_sets.size() % std::max<Index>(owner.parameters, 1) == 0,
          "the probe sets are incomplete");
  validate_formulas(owner);
  validate_moments(owner);
  validate_blocks(owner);
  validate_quadratics(owner);
  validate_points(owner, validate_staircases(owner));
  validate_correlations(owner);
}

}  // namespace mellinfit
