#include "grids/weight_steps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "grids/bit_stream.h"
#include "grids/typical_densities.h"

namespace mellinfit {
namespace {

/// A row-major matrix. The installed library has no BLAS.
struct Plane {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> values = std::vector<double>(rows * columns);

  double& operator()(std::size_t i, std::size_t j) { return values[i * columns + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values[i * columns + j]; }

  Plane transposed() const {
    Plane result{columns, rows};
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < columns; ++j) result(j, i) = (*this)(i, j);
    }
    return result;
  }

  Plane operator*(const Plane& right) const {
    Plane result{rows, right.columns};
    for (std::size_t i = 0; i < rows; ++i) {
      // Four rows at once, since the stores would otherwise set the pace.
      std::size_t k = 0;
      for (const Plane& left = *this; k + 4 <= columns; k += 4) {
        const std::array a = {left(i, k), left(i, k + 1), left(i, k + 2), left(i, k + 3)};
        if (a == std::array<double, 4>{}) continue;
        for (std::size_t j = 0; j < right.columns; ++j) {
          result(i, j) += a[0] * right(k, j) + a[1] * right(k + 1, j) + a[2] * right(k + 2, j) +
                          a[3] * right(k + 3, j);
        }
      }
      for (; k < columns; ++k) {
        const double factor = (*this)(i, k);
        for (std::size_t j = 0; j < right.columns; ++j) result(i, j) += factor * right(k, j);
      }
    }
    return result;
  }
};

/// [m][i]: cos(π (m + 1/2) i / n), which would vanish at the node after the last, x = 1.
Plane cosines(std::size_t n) {
  Plane table{n, n};
  const double angle = std::numbers::pi / static_cast<double>(2 * n);
  for (std::size_t m = 0; m < n; ++m) {
    for (std::size_t i = 0; i < n; ++i) {
      table(m, i) = std::cos(angle * static_cast<double>((2 * m + 1) * i));
    }
  }
  return table;
}

/// [m][i]: the inverse of the transpose of cosines(n).
Plane dual_cosines(std::size_t n) {
  Plane table = cosines(n);
  for (std::size_t k = 0; k < table.values.size(); ++k) {
    table.values[k] *= (k % n == 0 ? 1 : 2) / static_cast<double>(n);
  }
  return table;
}

/// [density][node]; a missing slot has the one density 1.
Plane densities_on(const std::vector<double>& x) {
  if (x.empty()) return {1, 1, {1}};
  const std::vector<std::vector<double>> densities = typical_densities(x, PowerRange::kUsual);
  Plane table{densities.size(), x.size(), {}};
  for (const auto& density : densities)
    table.values.insert(table.values.end(), density.begin(), density.end());
  return table;
}

std::size_t columns_of(const Subgrid& subgrid) {
  return std::max<std::size_t>(subgrid.x2.size(), 1);
}

/// As that of ln μR is of the Born term.
std::optional<WeightSteps::Term> as_multiple(const Subgrid& subgrid, std::size_t term) {
  const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const std::vector<double>& own = subgrid.terms[term].weights;
  for (std::size_t earlier = 0; earlier < term; ++earlier) {
    if (subgrid.terms[earlier].luminosity != subgrid.terms[term].luminosity) continue;
    const std::vector<double>& other = subgrid.terms[earlier].weights;
    const double factor = dot(own, other) / dot(other, other);
    const auto agree = [&](double a, double b) {
      return std::abs(a - factor * b) <= 1e-6 * std::abs(a);
    };
    if (std::ranges::equal(own, other, agree)) return WeightSteps::Term{earlier, factor};
  }
  return std::nullopt;
}

class WeightRounder {
 public:
  WeightRounder(const GridFile& grid, const Subgrid& subgrid)
      : grid_(grid),
        subgrid_(subgrid),
        rows_(subgrid.x1.size()),
        columns_(columns_of(subgrid)),
        first_(densities_on(subgrid.x1)),
        second_transposed_(densities_on(subgrid.x2).transposed()),
        sizes_(first_.rows * second_transposed_.columns) {
    // A sum whose terms cancel further than this does not count as smaller for that.
    constexpr double kCancellation = 1e-3;
    for (const GridTerm& term : subgrid.terms) {
      std::vector<double> sizes = term.weights;
      for (double& size : sizes) size = kCancellation * std::abs(size);
      const std::vector<double> sums = sums_of(term, term.weights);
      const std::vector<double> floors = sums_of(term, sizes);
      for (std::size_t k = 0; k < sums.size(); ++k) sizes_[k] += std::abs(sums[k]) + floors[k];
    }
  }

  /// The largest relative change of any sum of a term with no α_s, for a unit change in each
  /// coefficient.
  Plane largest_effects() const {
    const Plane first = first_ * dual_cosines(rows_).transposed();
    const Plane second = dual_cosines(columns_) * second_transposed_;
    Plane effects{rows_, columns_};
    for (std::size_t k = 0; k < first.rows; ++k) {
      for (std::size_t n = 0; n < columns_; ++n) {
        double largest = 0;
        for (std::size_t l = 0; l < second.columns; ++l) {
          largest = std::max(largest, std::abs(second(n, l)) / sizes_[k * second.columns + l]);
        }
        for (std::size_t m = 0; m < rows_; ++m) {
          effects(m, n) = std::max(effects(m, n), largest * std::abs(first(k, m)));
        }
      }
    }
    return effects;
  }

  std::optional<WeightSteps> rounded(std::vector<int> powers) const {
    const Plane left = cosines(rows_);
    const Plane right = cosines(columns_).transposed();
    WeightSteps result{std::move(powers)};
    for (std::size_t t = 0; t < subgrid_.terms.size(); ++t) {
      const GridTerm& term = subgrid_.terms[t];
      if (const auto multiple = as_multiple(subgrid_, t)) {
        result.terms.push_back(*multiple);
        continue;
      }
      WeightSteps::Term& own = result.terms.emplace_back();
      own.factor = 1 / coupling(term);
      own.steps = (left * Plane{rows_, columns_, term.weights} * right).values;
      for (std::size_t k = 0; k < own.steps.size(); ++k) {
        own.steps[k] = std::round(std::ldexp(own.steps[k] / own.factor, -result.powers[k]));
        if (!(std::abs(own.steps[k]) < std::ldexp(1, kMostPackedDigits - 2))) return std::nullopt;
      }
    }
    return result;
  }

  /// Relative to the sums' sizes.
  double worst_error(const WeightSteps& rounded) const {
    Subgrid restored = subgrid_;
    restore_weights(rounded, restored);
    std::vector<double> squares(sizes_.size());
    for (std::size_t t = 0; t < restored.terms.size(); ++t) {
      std::vector<double>& change = restored.terms[t].weights;
      for (std::size_t k = 0; k < change.size(); ++k) change[k] -= subgrid_.terms[t].weights[k];
      const std::vector<double> errors = sums_of(restored.terms[t], change);
      for (std::size_t k = 0; k < errors.size(); ++k)
        squares[k] += std::pow(errors[k] / sizes_[k], 2);
    }
    const bool finite = std::ranges::all_of(squares, [](double x) { return std::isfinite(x); });
    return finite ? std::sqrt(std::ranges::max(squares)) : HUGE_VAL;
  }

 private:
  /// At a typical α_s.
  double coupling(const GridTerm& term) const {
    return std::pow(0.2, grid_.orders[term.order].alphas_power);
  }

  /// With each pair of densities.
  std::vector<double> sums_of(const GridTerm& term, const std::vector<double>& weights) const {
    Plane sums = first_ * Plane{rows_, columns_, weights} * second_transposed_;
    const double factor = coupling(term);
    for (double& sum : sums.values) sum *= factor;
    return sums.values;
  }

  const GridFile& grid_;
  const Subgrid& subgrid_;
  std::size_t rows_;
  std::size_t columns_;
  Plane first_;
  Plane second_transposed_;
  std::vector<double> sizes_;  ///< [first density][second density]
};

}  // namespace

std::optional<WeightSteps> round_weights(const GridFile& grid, const Subgrid& subgrid,
                                         double tolerance) {
  constexpr int kMostHalvings = 12;
  const WeightRounder rounder(grid, subgrid);
  const Plane effects = rounder.largest_effects();
  for (int halvings = 2; halvings <= kMostHalvings; ++halvings) {
    std::vector<int> powers;
    powers.reserve(effects.values.size());
    for (const double effect : effects.values) {
      const double power = std::floor(std::log2(tolerance / effect)) - halvings;
      if (!(std::abs(power) <= kLargestStepPower)) return std::nullopt;
      powers.push_back(static_cast<int>(power));
    }
    std::optional<WeightSteps> rounded = rounder.rounded(std::move(powers));
    if (!rounded || rounder.worst_error(*rounded) <= tolerance) return rounded;
  }
  return std::nullopt;
}

void restore_weights(const WeightSteps& rounded, Subgrid& subgrid) {
  const Plane left = dual_cosines(subgrid.x1.size()).transposed();
  const Plane right = dual_cosines(columns_of(subgrid));
  std::vector<double> step_sizes(rounded.powers.size());
  std::ranges::transform(rounded.powers, step_sizes.begin(),
                         [](int power) { return std::ldexp(1, power); });
  for (std::size_t t = 0; t < rounded.terms.size(); ++t) {
    const WeightSteps::Term& term = rounded.terms[t];
    std::vector<double>& weights = subgrid.terms[t].weights;
    if (term.like) {
      weights = subgrid.terms[*term.like].weights;
    } else {
      Plane coefficients{left.rows, right.rows, term.steps};
      for (std::size_t k = 0; k < step_sizes.size(); ++k) coefficients.values[k] *= step_sizes[k];
      weights = (left * (coefficients * right)).values;
    }
    for (double& weight : weights) weight *= term.factor;
  }
}

}  // namespace mellinfit
