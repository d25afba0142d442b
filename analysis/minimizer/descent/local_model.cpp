#include "analysis/minimizer/descent/local_model.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

std::vector<std::size_t> penalty_rows(const AnalysisInfo& info) {
  std::vector<std::size_t> rows;
  for (const DatasetInfo& dataset : info.datasets) {
    if (dataset.kind != DatasetInfo::Kind::kPenalty) continue;
    for (std::size_t k = 0; k < dataset.count; ++k) rows.push_back(dataset.first + k);
  }
  return rows;
}

Matrix as_matrix(std::span<const double> values, std::size_t rows, std::size_t columns) {
  Matrix matrix(rows, columns);
  std::ranges::copy(values, matrix.values().begin());
  return matrix;
}

double squared_excess(const Wall& wall, double at) {
  const double excess = at - std::clamp(at, wall.lower, wall.upper);
  return excess * excess;
}

}  // namespace

std::vector<double> with_penalties_opened(const AnalysisInfo& info, std::vector<double> shifts) {
  for (const std::size_t row : penalty_rows(info)) {
    shifts.resize(info.residuals);
    shifts[row] = -info.values[row];
  }
  return shifts;
}

LocalModel::LocalModel(const AnalysisInfo& info, const FitSpace& space,
                       std::span<const std::size_t> held, std::vector<double> parameters,
                       std::span<const double> opened, std::span<const double> jacobian)
    : space_(space),
      held_(held),
      parameters_(std::move(parameters)),
      coordinates_(space.coordinates_of(parameters_)),
      parameter_slopes_(space.parameter_slopes(coordinates_)),
      gradient_(space.size()) {
  const std::size_t size = space.size();
  // Before squaring, since the columns of N and of its γ cancel as N goes to zero.
  Matrix slopes = multiply(as_matrix(jacobian, opened.size(), size), parameter_slopes_);

  std::vector<double> residuals(opened.begin(), opened.end());
  const std::vector<std::size_t> rows = penalty_rows(info);
  penalty_slopes_ = Matrix(rows.size(), size);
  walls_.reserve(rows.size() + size + space.compound_powers().size());
  for (const std::size_t row : rows) {
    const std::span<double> own = penalty_slopes_.row(walls_.size());
    std::ranges::swap_ranges(slopes.row(row), own);
    const double at = std::exchange(residuals[row], 0);
    const double wall = info.values[row] / info.uncorrelated_errors[row];
    penalty_ += squared_excess(walls_.emplace_back(own, -wall - at, wall - at, true), 0);
  }
  normal_ = multiply(slopes, slopes, Transposed::kLeft);
  std::ranges::copy(multiply(as_matrix(residuals, 1, residuals.size()), slopes).values(),
                    gradient_.begin());
  chi2_ = dot(residuals, residuals) + penalty_;
  if (!std::isfinite(chi2_ + dot(gradient_, gradient_))) {
    chi2_ = std::numeric_limits<double>::quiet_NaN();
  }
  stiffness_.reserve(size);
  for (std::size_t i = 0; i < size; ++i) {
    double& stiffness = stiffness_.emplace_back(normal_(i, i));
    for (const Wall& wall : walls_)
      stiffness += wall.upper < 0 ? wall.slopes[i] * wall.slopes[i] : 0;
  }
  add_bounds(held);
  add_compound_limits();
}

void LocalModel::add_bounds(std::span<const std::size_t> held) {
  for (std::size_t i = 0; i < space_.size(); ++i) {
    const double at = parameters_[i];
    Wall wall{parameter_slopes_.row(i), space_.min(i) - at, space_.max(i) - at};
    if (std::ranges::count(held, i) > 0) {
      wall.lower = wall.upper = 0;
    } else if (space_.is_in_power(i)) {
      wall.lower = std::max(wall.lower, -reach_of_power(at));
      wall.upper = std::min(wall.upper, reach_of_power(at));
    } else if (space_.role(i) == FitSpace::Role::kScale) {
      // Its ratios would be infinite at zero, so a bound there is approached but not reached.
      constexpr double kApproach = 0.95;
      if (space_.min(i) == 0) wall.lower *= kApproach;
      if (space_.max(i) == 0) wall.upper *= kApproach;
    }
    if (std::isinf(wall.lower) && std::isinf(wall.upper)) continue;
    walls_.push_back(wall);
    bounded_.push_back(i);
  }
}

void LocalModel::add_compound_limits() {
  if (space_.compound_powers().empty()) return;
  ProgramSlopes powers = slopes_of(space_.structure().powers, parameters_);
  power_slopes_ = std::move(powers.slopes);
  for (const std::size_t k : space_.compound_powers()) {
    const FitStructure::Power& limits = space_.structure().limits[k];
    walls_.push_back(
        {power_slopes_.row(k), limits.min - powers.outputs[k], limits.max - powers.outputs[k]});
  }
}

double LocalModel::fall_along(std::span<const double> step, const Matrix& curvature) const {
  double fall = penalty_;
  for (std::size_t i = 0; i < step.size(); ++i) {
    if (step[i] != 0) fall -= step[i] * (2 * gradient_[i] + dot(curvature.row(i), step));
  }
  for (std::size_t k = 0; k < penalty_slopes_.rows(); ++k) {
    fall -= squared_excess(walls_[k], dot(walls_[k].slopes, step));
  }
  return fall;
}

std::optional<LocalModel::Step> LocalModel::solve(const Matrix& curvature,
                                                  std::span<const std::size_t> free) const {
  std::optional<WalledStep> found = step_within_walls(curvature, gradient_, free, walls_);
  if (!found) return std::nullopt;
  const double fall = fall_along(found->step, normal_);
  return Step{std::move(*found), fall};
}

double LocalModel::fall_with(const Matrix& curvature, std::span<const std::size_t> free) const {
  const std::optional<WalledStep> found = step_within_walls(curvature, gradient_, free, walls_);
  return found ? fall_along(found->step, curvature) : std::numeric_limits<double>::infinity();
}

std::vector<double> LocalModel::slope_after(const Step& step) const {
  std::vector<double> slope = times(normal_, step.step);
  add_to(slope, 1, gradient_);
  const std::size_t penalties = penalty_slopes_.rows();
  for (std::size_t k = 0; k < std::min(penalties + bounded_.size(), step.forces.size()); ++k) {
    // The wall of a linear parameter bends the surface on which the nonlinear ones move.
    if (k < penalties || space_.role(bounded_[k - penalties]) != FitSpace::Role::kNonlinear) {
      if (step.forces[k] != 0) add_to(slope, step.forces[k], walls_[k].slopes);
    }
  }
  return slope;
}

std::vector<double> LocalModel::destination(const Step& step) const {
  std::vector<double> moved = coordinates_;
  add_to(moved, 1, step.step);
  std::vector<double> parameters = space_.parameters_at(moved);
  // A step to a bound must land on it exactly, whatever the rounding and the curved coordinates.
  for (std::size_t j = 0; j < bounded_.size(); ++j) {
    const std::size_t i = bounded_[j];
    const std::size_t k = penalty_slopes_.rows() + j;
    const double at = parameters_[i];
    if (step.forces[k] < 0 && walls_[k].lower == space_.min(i) - at) parameters[i] = space_.min(i);
    if (step.forces[k] > 0 && walls_[k].upper == space_.max(i) - at) parameters[i] = space_.max(i);
  }
  for (const std::size_t i : held_) parameters[i] = parameters_[i];
  space_.confine(parameters, held_);
  return parameters;
}

}  // namespace mellinfit
