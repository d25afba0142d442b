#include "analysis/compression/quadratics/staircases.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <utility>

#include "base/blas/submatrix.h"
#include "base/matrix_parts.h"
#include "base/system/interruption.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

using plan::Index;

/// Products of a sum as leftᵀ · right, in standard deviations, with a row for each.
struct FactorRows {
  Matrix left;
  Matrix right;
  bool only_squares = true;

  FactorRows(const Plan& plan, const ProductSum& sum, std::span<const Index> products)
      : left(products.size(), length(sum.inputs)), right(left) {
    const auto add = [&](Index row, double factor, std::span<double> weights) {
      const plan::Block& block = plan.blocks[block_of(plan, row)];
      blas::add_multiple(
          weights.subspan(block.inputs.begin - sum.inputs.begin, length(block.inputs)), factor,
          weights_of(plan, block, row));
    };
    for (std::size_t k = 0; k < products.size(); ++k) {
      const plan::Product& product = plan.products[products[k]];
      add(product.left.row, sum.sensitivity * product.factor, left.row(k));
      add(product.right.row, 1, right.row(k));
      only_squares = only_squares && product.left.row == product.right.row;
    }
  }
};

/// From the sums' slopes by each factor, at the usual size of the other.
Matrix find_visibility(const Plan& plan, std::span<const ProductSum* const> sums) {
  const std::size_t size = length(sums.front()->inputs);
  Matrix visibility(size, size);
  for (const ProductSum* sum : sums) {
    FactorRows rows(plan, *sum, sum->products);
    for (std::size_t k = 0; k < sum->products.size(); ++k) {
      const double factor = sum->sensitivity * plan.products[sum->products[k]].factor;
      for (double& weight : rows.left.row(k)) weight *= sum->right_sizes[k];
      for (double& weight : rows.right.row(k)) weight *= factor * sum->left_sizes[k];
    }
    const auto add = [&](double factor, const Matrix& slopes) {
      blas::add_product(blas::whole(visibility), factor, blas::whole(slopes), blas::whole(slopes),
                        Transposed::kLeft);
    };
    add(rows.only_squares ? 4 : 1, rows.left);
    if (!rows.only_squares) add(1, rows.right);
  }
  return visibility;
}

/// Some products of each sum, in the coordinates of the spread.
struct SectorRows {
  std::vector<std::pair<std::size_t, FactorRows>> by_sum;  ///< A sum may be there twice, or not.
  Svd modes;  ///< Of all their directions, on the inputs that are read.

  /// Its staircases have about half the square of this many entries.
  std::size_t size(double cut) const {
    return std::ranges::count_if(modes.values, [&](double value) { return value > cut; });
  }
};

Matrix as_matrix(const std::vector<double>& rows, std::size_t columns) {
  return blas::copy_of({rows.data(), rows.size() / columns, columns, columns});
}

/// Rows with the same Gram matrix as leftᵀ · right, and no more of them than there are products.
void append_directions(const Matrix& left, const Matrix& right, std::vector<double>& rows) {
  plan::append(rows, multiply(triangular_factor(transpose(right)), left).values());
}

/// Keeps those above `cut`, and at least one. Inputs that no row reads get exact zeros, so that a
/// Jacobian can skip the sector for their parameters.
Svd leading_modes(const Matrix& rows, double cut) {
  const Matrix columns = transpose(rows);
  std::vector<std::size_t> read;
  for (std::size_t j = 0; j < columns.rows(); ++j) {
    if (std::ranges::any_of(columns.row(j), [](double x) { return x != 0; })) read.push_back(j);
  }
  if (read.empty()) read.push_back(0);
  Svd modes = svd(triangular_factor(transpose(chosen_rows(columns, read))));
  while (modes.values.size() > 1 && modes.values.back() <= cut) modes.values.pop_back();
  Matrix vectors(modes.values.size(), rows.columns());
  for (std::size_t k = 0; k < vectors.rows(); ++k) {
    for (std::size_t j = 0; j < read.size(); ++j) vectors(k, read[j]) = modes.vt(k, j);
  }
  return {{}, std::move(modes.values), std::move(vectors)};
}

void find_modes(SectorRows& sector, double cut) {
  const std::size_t size = sector.by_sum.front().second.left.columns();
  std::vector<double> rows;
  for (const auto& [sum, factors] : sector.by_sum) {
    append_directions(factors.left, factors.right, rows);
    if (!factors.only_squares) append_directions(factors.right, factors.left, rows);
  }
  interruption_point();
  sector.modes = leading_modes(as_matrix(rows, size), cut);
}

/// Without their products.
SectorRows joint_modes(const SectorRows& one, const SectorRows& other, double cut) {
  std::vector<double> rows;
  for (const Svd* modes : {&one.modes, &other.modes}) {
    for (std::size_t k = 0; k < modes->values.size(); ++k) {
      for (const double entry : modes->vt.row(k)) rows.push_back(modes->values[k] * entry);
    }
  }
  return {.modes = leading_modes(as_matrix(rows, one.modes.vt.columns()), cut)};
}

void join_alike(std::vector<SectorRows>& sectors, Cuts cuts) {
  const auto cost = [&](const SectorRows& sector) { return std::pow(sector.size(cuts.usual), 2); };
  for (std::size_t i = 0; i < sectors.size(); ++i) {
    for (std::size_t j = sectors.size(); --j > i;) {
      SectorRows joint = joint_modes(sectors[i], sectors[j], cuts.finest / 2);
      if (cost(joint) >= cost(sectors[i]) + cost(sectors[j])) continue;
      joint.by_sum = std::move(sectors[i].by_sum);
      std::ranges::move(sectors[j].by_sum, std::back_inserter(joint.by_sum));
      sectors[i] = std::move(joint);
      sectors.erase(sectors.begin() + static_cast<std::ptrdiff_t>(j));
    }
  }
}

std::vector<SectorRows> split_sums(const Plan& plan, std::span<const ProductSum* const> sums,
                                   const MomentSpread& spread, double cut) {
  std::map<Index, SectorRows> by_number;
  for (std::size_t s = 0; s < sums.size(); ++s) {
    std::map<Index, std::vector<Index>> products;
    for (const Index i : sums[s]->products) products[plan.products[i].sector].push_back(i);
    for (const auto& [number, own] : products) {
      FactorRows rows(plan, *sums[s], own);
      rows.left = multiply(rows.left, spread.to_moments, Transposed::kRight);
      rows.right = multiply(rows.right, spread.to_moments, Transposed::kRight);
      by_number[number].by_sum.emplace_back(s, std::move(rows));
    }
  }
  std::vector<SectorRows> sectors;
  sectors.reserve(by_number.size());
  for (auto& [number, sector] : by_number) find_modes(sectors.emplace_back(std::move(sector)), cut);
  return sectors;
}

SharedForms forms_of(const SectorRows& sector, std::span<const ProductSum* const> sums,
                     const MomentSpread& spread) {
  const Matrix& leading = sector.modes.vt;
  const Matrix coordinates = multiply(leading, spread.from_moments);
  // A block reads the two parts of a moment together.
  auto [first, count] = used_columns(coordinates);
  count = std::max<std::size_t>((first % 2 + count + 1) / 2 * 2, 2);
  first = std::min(first / 2 * 2, coordinates.columns() - count);
  const auto begin = static_cast<Index>(sums.front()->inputs.begin + first);
  SharedForms forms{{begin, static_cast<Index>(begin + count)},
                    blas::copy_of(blas::whole(coordinates).with_columns(first, count)),
                    std::vector(sums.size(), Matrix(leading.rows(), leading.rows()))};
  for (const auto& [sum, factors] : sector.by_sum) {
    const Matrix form =
        multiply(multiply(factors.left, leading, Transposed::kRight),
                 multiply(factors.right, leading, Transposed::kRight), Transposed::kLeft);
    for (std::size_t i = 0; i < form.rows(); ++i) {
      for (std::size_t j = 0; j < form.rows(); ++j) {
        forms.triangles[sum](std::min(i, j), std::max(i, j)) += form(i, j);
      }
    }
  }
  return forms;
}

}  // namespace

std::vector<SharedForms> share_forms(const Plan& plan, std::span<const ProductSum* const> sums,
                                     const MomentSamples& samples, Cuts cuts) {
  Random random(3);
  const MomentSpread spread =
      find_spread(plan, samples, sums.front()->inputs, find_visibility(plan, sums), random);
  std::vector<SectorRows> sectors = split_sums(plan, sums, spread, cuts.finest / 2);
  join_alike(sectors, cuts);
  std::vector<SharedForms> forms;
  forms.reserve(sectors.size());
  for (const SectorRows& sector : sectors) forms.push_back(forms_of(sector, sums, spread));
  return forms;
}

std::vector<Index> staircase_of(std::span<const Matrix* const> triangles, double cut) {
  const auto size = static_cast<Index>(triangles.front()->rows());
  std::vector<Index> ends(size);
  Index widest = 0;
  for (Index i = size; i-- > 0;) {
    double gain = 0;
    double best = 0;
    for (Index j = i; j < size; ++j) {
      for (const Matrix* triangle : triangles) {
        gain += (*triangle)(i, j) * (*triangle)(i, j) - cut * cut;
      }
      if (gain <= best) continue;
      best = gain;
      widest = std::max(widest, j + 1);
    }
    ends[i] = widest;
  }
  std::erase(ends, 0);
  return ends;
}

}  // namespace mellinfit
