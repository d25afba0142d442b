#include "analysis/minimizer/separable/projection.h"

#include <algorithm>
#include <array>
#include <limits>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

/// A term that alone would move the residuals by its inverse costs 1 in χ². That keeps shapes from
/// cancelling further than the true fit can follow.
constexpr double kRidge = 1e-9;

double square_of(std::span<const double> vector) {
  double square = 0;
  descent::find_dot_products(vector, {vector.data(), 1}, &square);
  return square;
}

descent::VectorBlock least_polynomials(std::span<const LinearShape> shapes, const Matrix& nodes) {
  std::vector<double> numbers;
  for (const LinearShape& shape : shapes) {
    const Matrix own = multiply(shape.polynomials, term_values(shape, nodes, shape.least_powers));
    numbers.insert(numbers.end(), own.values().begin(), own.values().end());
  }
  descent::VectorBlock block(numbers.size() / nodes.columns(), nodes.columns());
  std::ranges::copy(numbers, block[0].data());
  return block;
}

}  // namespace

Projection::Projection(const ReducedModel& model)
    : model_(model),
      powers_(model.form.powers().size()),
      columns_(model.form.amplitudes() + 1 + powers_.size(), model.target.size()),
      multiples_(model.form.amplitudes(), model.form.amplitudes() + 1),
      squares_(model.form.amplitudes()),
      ridges_(model.form.amplitudes()),
      amplitudes_(model.form.amplitudes()),
      spare_(columns_.count()) {
  std::size_t longest = 0;
  for (const ReducedModel::Family& reduced : model.families) {
    Family family{reduced, model.form.family(families_.size()), lengths_.size(), powers_.size()};
    std::size_t end = 0;
    for (const LinearShape& shape : family.shapes) {
      for (const auto& power : shape.powers) {
        if (!power) continue;
        family.first_power = std::min(family.first_power, *power);
        end = std::max(end, *power + 1);
      }
    }
    family.first_power = std::min(family.first_power, end);
    family.slopes = descent::VectorBlock(end - family.first_power, reduced.nodes.columns());
    family.polynomials = least_polynomials(family.shapes, reduced.nodes);
    family.values = descent::VectorBlock(family.polynomials.count(), reduced.nodes.columns());
    longest = std::max(longest, reduced.response.length());
    lengths_.insert(lengths_.end(), family.values.count(), longest);
    spare_.resize(std::max(spare_.size(), reduced.nodes.columns()));
    families_.push_back(std::move(family));
  }
}

std::span<const double> Projection::own_part(std::size_t amplitude) const {
  return columns_[amplitude].first(lengths_[amplitude]);
}

void Projection::add_terms(Family& family) {
  const std::span<double> common(spare_.data(), family.values.length());
  family.values.clear();
  std::size_t j = 0;
  for (const LinearShape& shape : family.shapes) {
    std::array<double, 2> above_least = {};
    for (std::size_t side = 0; side < 2; ++side) {
      if (const auto k = shape.powers[side])
        above_least[side] = powers_[*k] - shape.least_powers[side];
    }
    std::ranges::fill(common, 0);
    descent::add_combinations({common.data(), 1}, {above_least.data(), 1},
                              {family.reduced.nodes.values().data(), 2, common.size()});
    descent::exponentiate(common);
    for (const std::size_t end = j + shape.polynomials.rows(); j < end; ++j) {
      descent::add_products(family.values[j], 1, common.data(), family.polynomials[j].data());
    }
  }
  descent::add_combinations(columns_.part(family.first_amplitude, family.first_amplitude + j),
                            family.values.all(), family.reduced.response.all());
}

double Projection::move_to(std::span<const double> places) {
  const std::size_t count = amplitudes_.size();
  for (std::size_t k = 0; k < powers_.size(); ++k)
    powers_[k] = model_.form.powers()[k].at(places[k]);
  columns_.clear();
  std::ranges::copy(model_.target, columns_[count].begin());
  for (Family& family : families_) add_terms(family);
  for (std::size_t j = 0; j < count; ++j) {
    const double left = square_of(own_part(j));
    double whole = left;
    for (std::size_t k = 0; k < j; ++k) whole += squares_[k] * multiples_(k, j) * multiples_(k, j);
    ridges_[j] = kRidge * kRidge * whole;
    squares_[j] = std::max(left + ridges_[j], std::numeric_limits<double>::min());
    descent::remove_direction(own_part(j), 1 / squares_[j], columns_.part(j + 1, count + 1),
                              &multiples_(j, j + 1));
  }
  double chi2 = model_.rest + square_of(columns_[count]);
  for (std::size_t j = count; j-- > 0;) {
    amplitudes_[j] = multiples_(j, count) -
                     dot(std::span(amplitudes_).subspan(j + 1), multiples_.row(j).subspan(j + 1));
    chi2 += ridges_[j] * amplitudes_[j] * amplitudes_[j];
  }
  return chi2;
}

void Projection::add_slopes(Family& family) {
  family.slopes.clear();
  std::size_t j = 0;
  for (const LinearShape& shape : family.shapes) {
    for (const std::size_t end = j + shape.polynomials.rows(); j < end; ++j) {
      for (std::size_t side = 0; side < 2; ++side) {
        const auto k = shape.powers[side];
        if (!k) continue;
        descent::add_products(family.slopes[*k - family.first_power],
                              amplitudes_[family.first_amplitude + j] *
                                  model_.form.powers()[*k].slope_at(powers_[*k]),
                              family.values[j].data(), family.reduced.nodes.row(side).data());
      }
    }
  }
  const std::size_t first = amplitudes_.size() + 1 + family.first_power;
  descent::add_combinations(columns_.part(first, first + family.slopes.count()),
                            family.slopes.all(), family.reduced.response.all());
}

void Projection::linearize(Matrix& normal) {
  const std::size_t count = amplitudes_.size();
  for (Family& family : families_) add_slopes(family);
  for (std::size_t j = 0; j < count; ++j) {
    descent::remove_direction(own_part(j), 1 / squares_[j],
                              columns_.part(count + 1, columns_.count()), spare_.data());
  }
  for (std::size_t k = 0; k < powers_.size(); ++k) {
    descent::find_dot_products(columns_[count + 1 + k], columns_.all().part(count, count + 2 + k),
                               spare_.data());
    normal(powers_.size(), k) = -spare_[0];
    for (std::size_t m = 0; m <= k; ++m) normal(k, m) = normal(m, k) = spare_[1 + m];
  }
}

}  // namespace mellinfit
