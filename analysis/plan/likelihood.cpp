#include "analysis/plan/likelihood.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "analysis/plan/dense_covariance.h"

namespace mellinfit {
namespace {

using plan::append;
using plan::Index;
using plan::Range;
using Kind = plan::Source::Kind;

bool overlap(Range a, Range b) { return a.begin < b.end && b.begin < a.end; }
Range hull(Range a, Range b) { return {std::min(a.begin, b.begin), std::max(a.end, b.end)}; }
Range extent(const std::vector<std::size_t>& points) {
  return {static_cast<Index>(points.front()), static_cast<Index>(points.back() + 1)};
}

// Ranges of points that nothing correlates with one another, with what acts within each.
struct Cluster {
  Range points;
  std::vector<plan::Triangle> triangles;
  std::vector<plan::Source> sources;
  bool follows_predictions = false;
};

class Clusters {
 public:
  /// Joins every cluster that overlaps `points` into one.
  Cluster& covering(Range points) {
    Cluster joined{points};
    std::erase_if(clusters_, [&](const Cluster& other) {
      if (!overlap(other.points, points)) return false;
      joined.points = hull(joined.points, other.points);
      joined.triangles.insert(joined.triangles.end(), other.triangles.begin(),
                              other.triangles.end());
      joined.sources.insert(joined.sources.end(), other.sources.begin(), other.sources.end());
      joined.follows_predictions |= other.follows_predictions;
      return true;
    });
    // Those of different clusters share no point, so their order among each other is free.
    std::ranges::stable_partition(
        joined.sources, [](const plan::Source& source) { return source.kind == Kind::kWhitened; });
    return clusters_.emplace_back(std::move(joined));
  }

  void store_in(Plan& result) const {
    for (const Cluster& cluster : clusters_) {
      result.groups.push_back({cluster.points, append(result.triangles, cluster.triangles),
                               append(result.sources, cluster.sources),
                               cluster.follows_predictions});
    }
  }

 private:
  std::vector<Cluster> clusters_;
};

plan::Triangle add_triangle(const DenseCovariance& dense, Plan& result) {
  const plan::Triangle triangle{append(result.indices, dense.points), result.numbers.size()};
  for (std::size_t i = 0; i < dense.points.size(); ++i) {
    append(result.numbers, dense.inverse_cholesky.row(i).first(i + 1));
    result.points[dense.points[i]].weight = 1;
  }
  return triangle;
}

void add_source(const ErrorSource& error, Cluster& cluster, Plan& result) {
  std::vector<double> u(cluster.points.end - cluster.points.begin);
  for (std::size_t k = 0; k < error.points.size(); ++k) {
    u[error.points[k] - cluster.points.begin] =
        error.shifts[k] * (error.multiplicative ? 1 : result.points[error.points[k]].weight);
  }
  plan::Source source{Kind::kWhitened, cluster.points, 0, result.numbers.size()};
  if (error.multiplicative || cluster.follows_predictions) {
    source.kind = error.multiplicative ? Kind::kRelative : Kind::kAbsolute;
    source.first_carried = result.carried;
    result.carried += u.size() + 1;
    cluster.follows_predictions = true;
  } else {
    whiten_constants(result, cluster.triangles, cluster.sources, cluster.points.begin, u);
    const double root = std::sqrt(std::inner_product(u.begin(), u.end(), u.begin(), 1.0));
    u.push_back(1 / (root * (root + 1)));
  }
  append(result.numbers, u);
  cluster.sources.push_back(source);
}

// The negative of an additive source on one point, of the size that it borrowed.
// (1 - u uᵀ)^(-1/2) has the same form, with s² = 1 - u·u and γ of the other sign.
void return_variance(const ErrorModel& errors, std::size_t point, Cluster& cluster, Plan& result) {
  std::vector<double> u(cluster.points.end - cluster.points.begin);
  u[point - cluster.points.begin] = 1;
  whiten_constants(result, cluster.triangles, cluster.sources, cluster.points.begin, u);
  // The point's variance given all the others, over that with the loan.
  const double square = 1 - std::inner_product(u.begin(), u.end(), u.begin(), 0.0);
  if (!(square > 1e-8)) refuse_singular_covariance(errors, point);
  const double root = std::sqrt(square);
  u.push_back(-1 / (root * (root + 1)));
  cluster.sources.push_back({Kind::kWhitened, cluster.points, 0, result.numbers.size()});
  append(result.numbers, u);
}

void require_room(const Plan& result, const Dataset& dataset, const AnalysisLimits& limits) {
  // Every set in flight has its own copy of what is carried.
  constexpr std::size_t kCarriedCopies = 64;
  limits.checkpoint();
  if ((result.numbers.size() + kCarriedCopies * result.carried) * sizeof(double) >
      limits.plan_bytes) {
    throw LimitError(dataset.place,
                     fmt::format("the correlated errors pass the limit of {} bytes for a plan",
                                 limits.plan_bytes),
                     "list data sets that share errors next to one another, or raise the limit");
  }
}

void add_correlations(const ErrorModel& errors, const AnalysisLimits& limits, Plan& result) {
  // Of a borrower's total error. A larger or a smaller loan would lose more digits.
  constexpr double kBorrowedError = 1e-2;
  Clusters clusters;
  AdditiveErrors additive = factor_dense_covariances(errors, limits);
  std::vector<bool> in_triangle(errors.sources.size());
  for (DenseCovariance& dense : additive.dense) {
    clusters.covering(extent(dense.points)).triangles.push_back(add_triangle(dense, result));
    dense.inverse_cholesky = {};
    for (const std::size_t s : dense.sources) in_triangle[s] = true;
    limits.checkpoint();
  }
  const std::vector<double> scales = error_scales(errors);
  for (const std::size_t i : additive.borrowers) {
    result.points[i].weight = 1 / (kBorrowedError * scales[i]);
  }
  const auto add_sources = [&](bool early) {
    std::vector<const ErrorSource*> sources;
    for (std::size_t s = 0; s < errors.sources.size(); ++s) {
      if (!in_triangle[s] && std::ranges::binary_search(additive.early_sources, s) == early) {
        sources.push_back(&errors.sources[s]);
      }
    }
    // Narrow sources first, or a wide one would spread them over all of its points.
    std::ranges::stable_sort(sources, {}, [](const ErrorSource* source) {
      return std::pair(source->points.back() - source->points.front(), source->multiplicative);
    });
    for (const ErrorSource* source : sources) {
      add_source(*source, clusters.covering(extent(source->points)), result);
      require_room(result, *errors.datasets[source->points.front()], limits);
    }
  };
  add_sources(true);
  for (const std::size_t i : additive.borrowers) {
    return_variance(errors, i, clusters.covering(extent({i})), result);
    require_room(result, *errors.datasets[i], limits);
  }
  add_sources(false);
  clusters.store_in(result);
}

}  // namespace

void whiten_constants(const Plan& owner, std::span<const plan::Triangle> triangles,
                      std::span<const plan::Source> sources, Index origin,
                      std::span<double> vector) {
  for (const plan::Triangle& triangle : triangles) {
    const Index* points = &owner.indices[triangle.points.begin];
    for (std::size_t i = triangle.points.end - triangle.points.begin; i-- > 0;) {
      const double* row = &owner.numbers[triangle.matrix + i * (i + 1) / 2];
      double sum = 0;
      for (std::size_t j = 0; j <= i; ++j) sum += row[j] * vector[points[j] - origin];
      vector[points[i] - origin] = sum;
    }
  }
  for (const plan::Source& source : sources) {
    const std::size_t size = source.points.end - source.points.begin;
    const double* u = &owner.numbers[source.vector];
    double* part = &vector[source.points.begin - origin];
    const double scale = u[size] * std::inner_product(part, part + size, u, 0.0);
    for (std::size_t i = 0; i < size; ++i) part[i] -= scale * u[i];
  }
}

Plan plan_likelihood(const std::vector<Dataset>& datasets, const ErrorModel& errors,
                     const AnalysisLimits& limits) {
  Plan result;
  for (const Dataset& dataset : datasets) {
    const auto first = static_cast<Index>(result.points.size());
    for (std::size_t i = first; i < first + dataset.points.size(); ++i) {
      result.points.push_back(
          {.one_sided = dataset.kind == DatasetInfo::Kind::kPenalty,
           .value = errors.values[i],
           .weight = errors.uncorrelated[i] > 0 ? 1 / errors.uncorrelated[i] : 0});
      if (!std::isfinite(result.points[i].weight)) {
        throw InputError(errors.places[i], "the error is too small to divide by",
                         "rescale the table");
      }
    }
    result.datasets.push_back({first, static_cast<Index>(result.points.size())});
    if (dataset.kind == DatasetInfo::Kind::kData) result.data_points = result.points.size();
  }
  if (errors.complete) add_correlations(errors, limits, result);
  return result;
}

}  // namespace mellinfit
