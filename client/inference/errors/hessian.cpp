#include "client/inference/errors/hessian.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <ranges>
#include <utility>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// A singular value of the Jacobian with unit columns; its entries are good to about 1e-9.
constexpr double kFlatSingularValue = 1e-7;
// The change in the residuals, for a change of order one in a parameter, that counts as none.
constexpr double kNoEffect = 1e-8;
// The part that a parameter or a quantity may have in a flat direction by round-off alone.
constexpr double kFlatShare = 1e-4;

ParameterStatus bound_status(double min, double max, double value, double sensitivity) {
  // Within a millionth of the error that it would have with the others held.
  const double margin = std::min(1e-6 / sensitivity, 1e-9 * std::max(1.0, std::abs(value)));
  if (value <= min + margin) return ParameterStatus::kAtLowerBound;
  if (value >= max - margin) return ParameterStatus::kAtUpperBound;
  return ParameterStatus::kFree;
}

double distance_to_bounds(std::span<const Parameter> parameters, std::span<const double> centre,
                          std::span<const double> direction) {
  double distance = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < centre.size(); ++i) {
    if (direction[i] == 0) continue;
    const double bound = direction[i] < 0 ? parameters[i].min : parameters[i].max;
    distance = std::min(distance, (bound - centre[i]) / direction[i]);
  }
  return distance;
}

/// A parameter that follows the others along a compound limit: it changes by `response` times their
/// changes.
struct Follower {
  std::size_t parameter;
  std::vector<double> response;
};

void eliminate(const Follower& follower, std::span<double> slopes) {
  add_to(slopes, std::exchange(slopes[follower.parameter], 0), follower.response);
}

std::vector<Follower> followers_of(const FitSpace& space, std::span<const double> values,
                                   std::span<const ReachedLimit> limits) {
  std::vector<Follower> followers;
  for (const ReachedLimit& limit : limits) {
    if (!limit.compound) continue;
    std::vector<double> slopes = limit.slopes;
    for (const Follower& follower : followers) eliminate(follower, slopes);
    std::size_t pivot = 0;
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      if (values[i] <= space.min(i) || values[i] >= space.max(i)) slopes[i] = 0;
      if (std::abs(slopes[i]) >= std::abs(slopes[pivot])) pivot = i;
    }
    const double own = std::exchange(slopes[pivot], 0);
    if (std::abs(own) < kNoEffect) continue;
    for (double& slope : slopes) slope /= -own;
    followers.push_back({pivot, std::move(slopes)});
  }
  return followers;
}

void move_followers(std::span<const Follower> followers, Matrix& directions) {
  for (std::size_t k = 0; k < directions.rows(); ++k) {
    for (const Follower& follower : followers | std::views::reverse) {
      directions(k, follower.parameter) = dot(follower.response, directions.row(k));
    }
  }
}

}  // namespace

std::string_view status_name(ParameterStatus status) {
  switch (status) {
    case ParameterStatus::kFree:
      return "free";
    case ParameterStatus::kAtLowerBound:
      return "at_lower_bound";
    case ParameterStatus::kAtUpperBound:
      return "at_upper_bound";
    case ParameterStatus::kAtLimit:
      return "at_limit";
    case ParameterStatus::kUndetermined:
      break;
  }
  return "undetermined";
}

double HessianErrors::error(std::size_t parameter) const {
  if (status[parameter] != ParameterStatus::kFree) return kNaN;
  double variance = 0;
  for (std::size_t k = 0; k < axes.rows(); ++k) variance += std::pow(axes(k, parameter), 2);
  return std::sqrt(variance);
}

Matrix HessianErrors::covariance() const {
  Matrix result = multiply(axes, axes, Transposed::kLeft);
  for (std::size_t i = 0; i < status.size(); ++i) {
    if (status[i] == ParameterStatus::kFree) continue;
    for (std::size_t j = 0; j < status.size(); ++j) result(i, j) = result(j, i) = kNaN;
  }
  return result;
}

double HessianErrors::propagate(std::span<const double> gradient) const {
  const std::vector<double> changes = times(axes, gradient);
  const double error = std::sqrt(dot(changes, changes));
  for (std::size_t k = 0; k < flat.rows(); ++k) {
    double size = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i) size += std::abs(flat(k, i) * gradient[i]);
    if (std::abs(dot(flat.row(k), gradient)) > kFlatShare * size + kNoEffect * error) return kNaN;
  }
  return error;
}

HessianErrors hessian_errors(const FitSpace& space, std::span<const double> values,
                             std::vector<double> jacobian) {
  const std::size_t size = space.size();
  if (size == 0) return {};
  const std::size_t residuals = jacobian.size() / size;
  HessianErrors errors{.limits = reached_limits(space, values)};
  const std::vector<Follower> followers = followers_of(space, values, errors.limits);
  for (const Follower& follower : followers) {
    for (std::size_t r = 0; r < residuals; ++r) {
      eliminate(follower, std::span(jacobian).subspan(r * size, size));
    }
  }
  std::vector<std::size_t> inside;
  std::vector<double> units;
  for (std::size_t i = 0; i < size; ++i) {
    double square = 0;
    for (std::size_t r = 0; r < residuals; ++r) square += std::pow(jacobian[r * size + i], 2);
    const double sensitivity = std::sqrt(square);
    const double reach = std::max(1.0, std::abs(values[i]));
    const bool has_effect = sensitivity * reach > kNoEffect;
    errors.status.push_back(has_effect
                                ? bound_status(space.min(i), space.max(i), values[i], sensitivity)
                                : ParameterStatus::kFree);
    if (std::ranges::count(followers, i, &Follower::parameter) > 0) {
      errors.status[i] = ParameterStatus::kAtLimit;
    }
    if (errors.status[i] != ParameterStatus::kFree) continue;
    inside.push_back(i);
    units.push_back(has_effect ? 1 / sensitivity : reach);
  }

  // Rows of zeros make the thin decomposition complete when there are too few residuals.
  Matrix scaled(std::max(residuals, inside.size()), inside.size());
  for (std::size_t r = 0; r < residuals; ++r) {
    for (std::size_t j = 0; j < inside.size(); ++j) {
      scaled(r, j) = jacobian[r * size + inside[j]] * units[j];
    }
  }
  const Svd parts = svd(std::move(scaled));
  const std::size_t rank =
      std::ranges::count_if(parts.values, [](double value) { return value > kFlatSingularValue; });
  errors.axes = Matrix(rank, size);
  errors.flat = Matrix(inside.size() - rank, size);
  for (std::size_t k = 0; k < inside.size(); ++k) {
    // LAPACK's choice of sign differs between machines; seeded draws along the axes must not.
    const double largest =
        std::ranges::max(parts.vt.row(k), {}, [](double entry) { return std::abs(entry); });
    for (std::size_t j = 0; j < inside.size(); ++j) {
      const double component = largest < 0 ? -parts.vt(k, j) : parts.vt(k, j);
      if (k < rank) {
        errors.axes(k, inside[j]) = component * units[j] / parts.values[k];
      } else if (std::abs(component) > kFlatShare) {
        errors.flat(k - rank, inside[j]) = component * units[j];
        errors.status[inside[j]] = ParameterStatus::kUndetermined;
      }
    }
  }
  move_followers(followers, errors.axes);
  move_followers(followers, errors.flat);
  return errors;
}

EigenvectorSets eigenvector_sets(const Analysis& analysis, std::span<const double> centre,
                                 const HessianErrors& errors, double tolerance) {
  constexpr double kMaxStretch = 16;
  constexpr int kBisections = 44;
  const std::vector<Parameter>& parameters = analysis.info().parameters;
  const std::size_t count = 2 * errors.axes.rows();
  Matrix directions(count, centre.size());
  std::vector<double> far(count);
  for (std::size_t m = 0; m < count; ++m) {
    for (std::size_t i = 0; i < centre.size(); ++i) {
      directions(m, i) = (m % 2 == 0 ? tolerance : -tolerance) * errors.axes(m / 2, i);
    }
    far[m] = std::min(kMaxStretch, distance_to_bounds(parameters, centre, directions.row(m)));
  }

  EigenvectorSets sets{Matrix(count, centre.size()), std::vector<double>(count),
                       std::vector<double>(count)};
  if (count == 0) return sets;
  const auto place = [&](std::size_t m, double stretch) {
    for (std::size_t i = 0; i < centre.size(); ++i) {
      sets.members(m, i) =
          std::clamp(centre[i] + stretch * directions(m, i), parameters[i].min, parameters[i].max);
    }
  };
  const double minimum = analysis.evaluate(1, centre, {.chi2 = true}, {}).chi2[0];
  std::vector<double> tried(count);
  for (int pass = 0; pass < kBisections; ++pass) {
    for (std::size_t m = 0; m < count; ++m) {
      // Growing from inside finds the nearest crossing, not one beyond a ridge.
      tried[m] = std::min((sets.stretch[m] + far[m]) / 2, std::max(1.0, 2 * sets.stretch[m]));
      place(m, tried[m]);
    }
    const Evaluation result = analysis.evaluate(count, sets.members.values(), {.chi2 = true}, {});
    for (std::size_t m = 0; m < count; ++m) {
      if (result.chi2[m] - minimum <= tolerance * tolerance) {
        sets.stretch[m] = tried[m];
        sets.delta_chi2[m] = result.chi2[m] - minimum;
      } else {
        far[m] = tried[m];
      }
    }
  }
  for (std::size_t m = 0; m < count; ++m) place(m, sets.stretch[m]);
  return sets;
}

}  // namespace mellinfit
