#include "analysis/plan/dense_covariance.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "base/blas/stepwise.h"

namespace mellinfit {
namespace {

using Indices = std::vector<std::size_t>;

// Splits `points` into the sets that `sources` connect.
std::vector<DenseCovariance> connected_sets(const ErrorModel& errors, const Indices& points,
                                            const Indices& sources) {
  Indices parent(points.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t point) {
    std::size_t i = std::ranges::lower_bound(points, point) - points.begin();
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (const std::size_t s : sources) {
    const std::size_t first = root(errors.sources[s].points.front());
    for (const std::size_t point : errors.sources[s].points) parent[root(point)] = first;
  }
  std::map<std::size_t, DenseCovariance> by_root;
  for (const std::size_t point : points) by_root[root(point)].points.push_back(point);
  for (const std::size_t s : sources) {
    by_root[root(errors.sources[s].points.front())].sources.push_back(s);
  }
  std::vector<DenseCovariance> sets;
  sets.reserve(by_root.size());
  for (auto& [unused, set] : by_root) sets.push_back(std::move(set));
  return sets;
}

bool is_cheaper_dense(const ErrorModel& errors, const DenseCovariance& set) {
  std::size_t vector_cost = 0;
  for (const std::size_t s : set.sources) {
    vector_cost += 2 * (errors.sources[s].points.back() - errors.sources[s].points.front() + 1);
  }
  return set.points.size() * set.points.size() / 2 < vector_cost;
}

bool lacks_uncorrelated_error(const ErrorModel& errors, const DenseCovariance& set) {
  return std::ranges::any_of(set.points,
                             [&](std::size_t i) { return errors.uncorrelated[i] == 0; });
}

// Returns the point at which the covariance turns out not to be positive definite, if any.
std::optional<std::size_t> factor(const ErrorModel& errors, const AnalysisLimits& limits,
                                  DenseCovariance& set) {
  limits.checkpoint();
  const std::size_t size = set.points.size();
  if (size * (2 * size + set.sources.size()) * sizeof(double) > limits.plan_bytes) {
    throw LimitError(
        errors.datasets[set.points.front()]->place,
        fmt::format("a dense covariance of {} points passes the limit of {} bytes for a "
                    "plan",
                    size, limits.plan_bytes),
        "give the points uncorrelated errors, or raise the server's limit");
  }
  Matrix shifts(size, set.sources.size());
  for (std::size_t column = 0; column < set.sources.size(); ++column) {
    limits.checkpoint();
    const ErrorSource& source = errors.sources[set.sources[column]];
    for (std::size_t k = 0; k < source.points.size(); ++k) {
      shifts(std::ranges::lower_bound(set.points, source.points[k]) - set.points.begin(), column) =
          source.shifts[k];
    }
  }
  Matrix covariance = stepwise::gram(shifts, limits.checkpoint);
  std::vector<double> variances(size);
  for (std::size_t i = 0; i < size; ++i) {
    const double error = errors.uncorrelated[set.points[i]];
    variances[i] = covariance(i, i) += error * error;
  }
  if (const auto row = stepwise::cholesky(covariance, limits.checkpoint)) return set.points[*row];
  for (std::size_t i = 0; i < size; ++i) {
    // Rounding can leave a singular matrix with a tiny positive pivot.
    if (!(covariance(i, i) * covariance(i, i) > 1e-12 * variances[i])) return set.points[i];
  }
  set.inverse_cholesky = stepwise::invert_lower(std::move(covariance), limits.checkpoint);
  return std::nullopt;
}

/// Returns false if the set is small, or has so many such points that a matrix is as cheap.
bool lend_variances(const ErrorModel& errors, const Indices& points, std::size_t among,
                    Indices& borrowers) {
  constexpr std::size_t kFewestPoints = 200;
  constexpr std::size_t kPointsPerBorrower = 8;
  const auto lacks = [&](std::size_t i) { return errors.uncorrelated[i] == 0; };
  const auto count = static_cast<std::size_t>(std::ranges::count_if(points, lacks));
  if (among < kFewestPoints || count * kPointsPerBorrower > among) return false;
  std::ranges::copy_if(points, std::back_inserter(borrowers), lacks);
  return true;
}

// Leaves the sources that span data sets as vectors. Empty if the rest is singular without them.
std::optional<AdditiveErrors> factor_by_dataset(const ErrorModel& errors,
                                                const AnalysisLimits& limits,
                                                const DenseCovariance& whole) {
  Indices local;
  std::ranges::copy_if(whole.sources, std::back_inserter(local), [&](std::size_t s) {
    const Indices& points = errors.sources[s].points;
    return errors.datasets[points.front()] == errors.datasets[points.back()];
  });
  AdditiveErrors parts;
  Indices singular;
  for (DenseCovariance& set : connected_sets(errors, whole.points, local)) {
    if (!is_cheaper_dense(errors, set) &&
        (!lacks_uncorrelated_error(errors, set) ||
         lend_variances(errors, set.points, set.points.size(), parts.borrowers))) {
      continue;
    }
    if (!factor(errors, limits, set)) {
      parts.dense.push_back(std::move(set));
    } else {
      singular.insert(singular.end(), set.points.begin(), set.points.end());
    }
  }
  if (!singular.empty() &&
      !lend_variances(errors, singular, whole.points.size(), parts.borrowers)) {
    return std::nullopt;
  }
  if (!parts.borrowers.empty()) parts.early_sources = whole.sources;
  return parts;
}

}  // namespace

AdditiveErrors factor_dense_covariances(const ErrorModel& errors, const AnalysisLimits& limits) {
  Indices points(errors.values.size());
  std::iota(points.begin(), points.end(), 0);
  Indices additive;
  for (std::size_t s = 0; s < errors.sources.size(); ++s) {
    if (!errors.sources[s].multiplicative) additive.push_back(s);
  }
  AdditiveErrors all;
  for (DenseCovariance& whole : connected_sets(errors, points, additive)) {
    if (!is_cheaper_dense(errors, whole)) {
      if (auto parts = factor_by_dataset(errors, limits, whole)) {
        std::ranges::move(parts->dense, std::back_inserter(all.dense));
        std::ranges::copy(parts->borrowers, std::back_inserter(all.borrowers));
        std::ranges::copy(parts->early_sources, std::back_inserter(all.early_sources));
        continue;
      }
    }
    if (const auto point = factor(errors, limits, whole))
      refuse_singular_covariance(errors, *point);
    all.dense.push_back(std::move(whole));
  }
  std::ranges::sort(all.early_sources);
  return all;
}

void refuse_singular_covariance(const ErrorModel& errors, std::size_t point) {
  throw InputError(errors.places[point],
                   "the covariance of '" + errors.datasets[point]->name +
                       "' is not positive definite: this point has no additive error of its own",
                   "give it an uncorrelated error above zero, or remove it if it repeats another");
}

}  // namespace mellinfit
