#include "kernels/cpu/strips.h"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "base/system/interruption.h"
#include "kernels/plan_queries.h"
#include "kernels/workspace.h"

namespace mellinfit::cpu {
namespace {

using plan::Index;
using plan::length;
using plan::Range;

/// With 20 parameters, the derivatives of so many take an eighth of a 1 MiB cache.
constexpr std::size_t kRowsInStrip = 48;

/// For each point, how far a strip that holds it must go on.
std::vector<Index> find_reaches(const Plan& plan) {
  std::vector<Index> reaches(plan.points.size());
  std::vector<Index> first_readers(plan.blocks.size() + plan.quadratics.size(), plan::kNone);
  for (Index i = 0; i < reaches.size(); ++i) {
    reaches[i] = i + 1;
    for_each_row_of(plan, plan.points[i], [&](Index row) {
      const bool quadratic = row >= first_quadratic_row(plan);
      if (!quadratic && !reads_evolved(plan, plan.blocks[block_of(plan, row)].inputs)) return;
      Index& first =
          first_readers[quadratic ? plan.blocks.size() + panel_of(plan, row) : block_of(plan, row)];
      first = std::min(first, i);
      reaches[first] = i + 1;
    });
  }
  for (const plan::Group& group : plan.groups) {
    reaches[group.points.begin] = std::max(reaches[group.points.begin], group.points.end);
  }
  return reaches;
}

std::vector<Strip> cut(const Plan& plan) {
  const std::vector<Index> reaches = find_reaches(plan);
  std::vector<Strip> strips;
  for (Index next = 0; next < reaches.size();) {
    const Index first = next;
    std::size_t rows = 0;
    const auto has_room = [&] {
      return rows < kRowsInStrip || (rows < 2 * kRowsInStrip && rows % kTallestPanel != 0);
    };
    for (Index end = next; next < reaches.size() && (next < end || has_room()); ++next) {
      end = std::max(end, reaches[next]);
      rows += 1 + length(plan.points[next].numerator.products);
    }
    strips.push_back({{first, next}});
  }
  return strips;
}

void assign_groups_and_datasets(const Plan& plan, std::vector<Strip>& strips) {
  const auto holding = [&](Index point) {
    return std::ranges::upper_bound(strips, point, {},
                                    [](const Strip& strip) { return strip.points.end; });
  };
  for (Index g = 0; g < plan.groups.size(); ++g) {
    holding(plan.groups[g].points.begin)->groups.push_back(g);
  }
  for (Index d = 0; d < plan.datasets.size(); ++d) {
    const Range points = plan.datasets[d];
    for (auto strip = holding(points.begin);
         strip != strips.end() && strip->points.begin < points.end; ++strip) {
      strip->datasets.push_back({d, common(points, strip->points)});
    }
  }
}

struct PlacedRow {
  Index in_plan;
  Index place;
  double point_weight;
  std::size_t zeros = 0;  ///< Leading ones.
};

/// The padding of a short panel goes to `spare_row`, which nothing reads.
Contraction pack_rows(const Plan& plan, const plan::Block& block, std::vector<PlacedRow> rows,
                      std::size_t panel_rows, Index spare_row, std::vector<double>& packed) {
  const std::size_t step = panel_rows / 3;
  const std::size_t depth = length(block.inputs);
  for (PlacedRow& row : rows) {
    row.zeros = leading_zeros(plan, block, row.in_plan);
  }
  std::ranges::stable_sort(rows, {}, &PlacedRow::zeros);
  Contraction contraction{block.inputs};
  for (std::size_t first = 0; first < rows.size(); first += panel_rows) {
    if (first % (64 * panel_rows) == 0) interruption_point();
    const std::size_t count = std::min(panel_rows, rows.size() - first);
    Panel& panel = contraction.panels.emplace_back(
        Panel{packed.size(), (count + step - 1) / step * step, rows[first].zeros});
    panel.outputs.fill(spare_row);
    packed.resize(panel.weights + depth * panel.height);
    for (std::size_t r = 0; r < count; ++r) {
      const PlacedRow& row = rows[first + r];
      panel.outputs[r] = row.place;
      panel.point_weights[r] = row.point_weight;
      const std::span<const double> weights = weights_of(plan, block, row.in_plan);
      for (std::size_t k = 0; k < depth; ++k) {
        packed[panel.weights + k * panel.height + r] = weights[k];
      }
    }
  }
  return contraction;
}

/// Returns the first shared row of each block that has coordinates.
std::map<std::size_t, Index> pack_coordinates(const Plan& plan, std::size_t panel_rows,
                                              Strips& all) {
  std::map<std::size_t, Index> first_rows;
  for (const plan::Staircase& stairs : plan.staircases) {
    all.quadratic_weights += entries_of(plan, stairs) * plan::kQuadraticsInPanel;
    const auto [entry, added] =
        first_rows.try_emplace(block_of(plan, stairs.coordinates.begin), all.shared_rows);
    if (!added) continue;
    const plan::Block& block = plan.blocks[entry->first];
    std::vector<PlacedRow> rows;
    rows.reserve(length(block.outputs));
    for (Index row = block.outputs.begin; row < block.outputs.end; ++row) {
      rows.push_back({row, all.shared_rows++, 1});
    }
    all.coordinates.push_back(
        pack_rows(plan, block, std::move(rows), panel_rows, all.shared_rows++, all.weights));
  }
  return first_rows;
}

/// Gives the points of one strip their rows, and packs the weights of those.
class StripPacker {
 public:
  StripPacker(const Plan& plan, Strip& strip, Strips& all)
      : plan_(plan), strip_(strip), all_(all), next_row_(length(strip.points)) {}

  void pack(std::size_t panel_rows, const std::map<std::size_t, Index>& coordinate_rows) {
    for (Index i = strip_.points.begin; i < strip_.points.end; ++i) add_point(i);
    for (const auto& [index, rows] : by_block_) {
      const plan::Block& block = plan_.blocks[index];
      const bool in_parts = strip_.is_long() && !reads_evolved(plan_, block.inputs);
      const std::size_t most = in_parts ? kRowsInCache : rows.size();
      for (std::size_t first = 0; first < rows.size(); first += most) {
        const auto part = std::span(rows).subspan(first, std::min(most, rows.size() - first));
        strip_.contractions.push_back(pack_rows(plan_, block, {part.begin(), part.end()},
                                                panel_rows, next_row_, all_.weights));
      }
    }
    Index slopes = 0;
    for (Quadratics& part : strip_.quadratics) {
      const auto first_staircase = static_cast<Index>(all_.staircases.size());
      for (const plan::Staircase& stairs : staircases_of(plan_, part.panel)) {
        const Index first = coordinate_rows.at(block_of(plan_, stairs.coordinates.begin));
        const Index size = length(stairs.coordinates);
        all_.staircases.push_back({{first, first + size}, stairs.ends, slopes, stairs.matrix});
        slopes += plan::kQuadraticsInPanel * size;
      }
      part.panel.staircases = {first_staircase, static_cast<Index>(all_.staircases.size())};
      std::ranges::replace(part.outputs, plan::kNone, next_row_);
    }
    strip_.rows = next_row_ + 1;
    all_.most_rows = std::max(all_.most_rows, strip_.rows);
    all_.most_points = std::max<std::size_t>(all_.most_points, length(strip_.points));
    all_.most_slopes = std::max<std::size_t>(all_.most_slopes, slopes);
  }

 private:
  void place(const PlacedRow& row) {
    if (row.in_plan < first_quadratic_row(plan_)) {
      by_block_[block_of(plan_, row.in_plan)].push_back(row);
      return;
    }
    const plan::QuadraticPanel& panel = plan_.quadratics[panel_of(plan_, row.in_plan)];
    const Index q = row.in_plan - panel.outputs.begin;
    // A result that goes to two places takes its panel twice.
    auto part = std::ranges::find_if(strip_.quadratics, [&](const Quadratics& other) {
      return other.panel.outputs.begin == panel.outputs.begin && other.outputs[q] == plan::kNone;
    });
    if (part == strip_.quadratics.end()) {
      part = strip_.quadratics.insert(part, {panel, panel.staircases.begin});
      part->outputs.fill(plan::kNone);
    }
    part->outputs[q] = row.place;
    part->point_weights[q] = row.point_weight;
  }

  void add_point(Index i) {
    plan::Point point = plan_.points[i];
    if (is_plain(point)) {
      Index& row = point.numerator.linear.row;
      place({row, i - strip_.points.begin, point.weight});
      row = all_.first_row + i - strip_.points.begin;
    } else {
      strip_.composite_points.push_back(i);
      point.numerator = renumber(point.numerator);
      if (point.denominator != plan::kNone) {
        all_.denominators.push_back(renumber(plan_.denominators[point.denominator]));
        point.denominator = all_.denominators.size() - 1;
      }
    }
    all_.points.push_back(point);
  }

  plan::Affine renumber(plan::Affine affine) {
    if (affine.row == plan::kNone) return affine;
    const auto [entry, added] = places_.try_emplace(affine.row, next_row_);
    if (added) place({affine.row, next_row_++, 1});
    return {all_.first_row + entry->second, affine.constant};
  }

  plan::Quantity renumber(const plan::Quantity& quantity) {
    const auto first = static_cast<Index>(all_.products.size());
    for (Index i = quantity.products.begin; i < quantity.products.end; ++i) {
      const plan::Product& product = plan_.products[i];
      all_.products.push_back({renumber(product.left), renumber(product.right), product.factor,
                               renumber(product.third)});
    }
    return {renumber(quantity.linear), {first, first + length(quantity.products)}};
  }

  const Plan& plan_;
  Strip& strip_;
  Strips& all_;
  Index next_row_;
  std::map<Index, Index> places_;
  std::map<std::size_t, std::vector<PlacedRow>> by_block_;
};

}  // namespace

Strips::Strips(const Plan& plan, std::size_t panel_rows) : strips(cut(plan)) {
  assign_groups_and_datasets(plan, strips);
  Index most_evolved = 0;
  std::size_t size = 0;
  for (const plan::Block& block : plan.blocks) {
    if (reads_evolved(plan, block.inputs)) {
      most_evolved = std::max(most_evolved, length(block.inputs));
    }
    size += (length(block.outputs) + panel_rows) * length(block.inputs);
  }
  weights.reserve(size + size / 8);
  shared_rows = 2 * plan.nodes.size();
  const std::map<std::size_t, Index> coordinate_rows = pack_coordinates(plan, panel_rows, *this);
  first_row = shared_rows + most_evolved;
  for (Strip& strip : strips) StripPacker(plan, strip, *this).pack(panel_rows, coordinate_rows);
}

std::size_t Strips::bytes() const {
  std::size_t total = std::span(weights).size_bytes() + std::span(points).size_bytes() +
                      std::span(denominators).size_bytes() + std::span(products).size_bytes();
  for (const Strip& strip : strips) {
    for (const Contraction& part : strip.contractions) total += std::span(part.panels).size_bytes();
  }
  return total;
}

}  // namespace mellinfit::cpu
