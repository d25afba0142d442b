#include "analysis/minimizer/bounded_step.h"

#include <algorithm>
#include <numeric>

namespace mellinfit {
namespace {

bool can_descend(double step, double slope, double lower, double upper) {
  return slope > 0 ? step > lower : slope < 0 && step < upper;
}

}  // namespace

double dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

std::vector<double> times(const Matrix& matrix, std::span<const double> vector) {
  std::vector<double> product(matrix.rows());
  for (std::size_t i = 0; i < product.size(); ++i) product[i] = dot(matrix.row(i), vector);
  return product;
}

// The primal active-set method for a box.
std::optional<BoundedStep> BoundedStep::solve(const Matrix& a, std::span<const double> g,
                                              std::span<const double> lower,
                                              std::span<const double> upper) {
  const std::size_t size = g.size();
  BoundedStep result;
  result.step_.assign(size, 0.0);
  for (std::size_t i = 0; i < size; ++i) {
    const bool inside = lower[i] < 0 && upper[i] > 0;
    if (inside || can_descend(0, g[i], lower[i], upper[i])) result.free_.push_back(i);
  }
  std::vector<double> slope(g.begin(), g.end());
  // Every pass lowers the objective, so ending early on a cycle of round-off is harmless.
  for (std::size_t pass = 0;; ++pass) {
    if (!result.factorize(a)) return std::nullopt;
    if (pass > 4 * size) return result;
    const bool arrived = result.advance(result.response(slope), lower, upper);
    if (arrived && result.free_.size() == size) return result;
    for (std::size_t i = 0; i < size; ++i) slope[i] = g[i] + dot(a.row(i), result.step_);
    if (!arrived) continue;

    std::size_t release = 0;
    while (release < size &&
           (std::ranges::count(result.free_, release) > 0 ||
            !can_descend(result.step_[release], slope[release], lower[release], upper[release]))) {
      ++release;
    }
    if (release == size) return result;
    result.free_.push_back(release);
  }
}

bool BoundedStep::factorize(const Matrix& a) {
  factor_ = Matrix(free_.size(), free_.size());
  for (std::size_t i = 0; i < free_.size(); ++i) {
    for (std::size_t j = 0; j < free_.size(); ++j) factor_(i, j) = a(free_[i], free_[j]);
  }
  return !cholesky_in_place(factor_);
}

// Moves as far as the first bound and holds that component; returns whether there was none.
bool BoundedStep::advance(std::span<const double> move, std::span<const double> lower,
                          std::span<const double> upper) {
  const auto bound = [&](std::size_t i) { return move[i] < 0 ? lower[i] : upper[i]; };
  double fraction = 1;
  std::optional<std::size_t> blocked;
  for (const std::size_t i : free_) {
    if (move[i] == 0) continue;
    if (const double reach = (bound(i) - step_[i]) / move[i]; reach < fraction) {
      fraction = reach;
      blocked = i;
    }
  }
  for (const std::size_t i : free_) {
    step_[i] = std::clamp(step_[i] + fraction * move[i], lower[i], upper[i]);
  }
  if (!blocked) return true;
  step_[*blocked] = bound(*blocked);
  std::erase(free_, *blocked);
  return false;
}

std::vector<double> BoundedStep::response(std::span<const double> g) const {
  const std::size_t size = free_.size();
  std::vector<double> y(size);
  for (std::size_t i = 0; i < size; ++i) {
    y[i] = (-g[free_[i]] - dot(factor_.row(i).first(i), y)) / factor_(i, i);
  }
  std::vector<double> result(g.size());
  for (std::size_t i = size; i-- > 0;) {
    const double value = result[free_[i]] = y[i] / factor_(i, i);
    for (std::size_t j = 0; j < i; ++j) y[j] -= factor_(i, j) * value;
  }
  return result;
}

}  // namespace mellinfit
