#include "analysis/minimizer/descent.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mellinfit {
namespace {

constexpr double kDampingRatio = 6;
constexpr double kMinDamping = 1e-13;
constexpr double kRestartDamping = 1e-11;
constexpr double kMaxDamping = 1e12;
constexpr std::size_t kStallIterations = 10;
// The most that moving one parameter may promise to gain, in χ², at a point called stationary.
constexpr double kStationaryFall = 1e-3;

Matrix as_matrix(std::span<const double> values, std::size_t rows, std::size_t columns) {
  Matrix matrix(rows, columns);
  std::ranges::copy(values, matrix.values().begin());
  return matrix;
}

std::vector<double> transposed_times(const Matrix& matrix, std::span<const double> vector) {
  const Matrix product = multiply(as_matrix(vector, 1, vector.size()), matrix);
  return {product.values().begin(), product.values().end()};
}

template <typename Trial>
Matrix points_of(std::span<const Trial> trials, std::size_t parameters) {
  Matrix points(trials.size(), parameters);
  for (std::size_t k = 0; k < trials.size(); ++k) {
    std::ranges::copy(trials[k].point, points.row(k).begin());
  }
  return points;
}

}  // namespace

Descent::Descent(const AnalysisInfo& info, const FitTask& task, const MinimizerOptions& options)
    : penalties_(info),
      max_iterations_(options.max_iterations),
      tolerance_(options.tolerance),
      state_{task.start, std::numeric_limits<double>::quiet_NaN()},
      secant_(task.start.size(), task.start.size()),
      scale_(task.start.size()) {
  const std::vector<Parameter>& parameters = info.parameters;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    min_.push_back(parameters[i].min);
    max_.push_back(parameters[i].max);
    state_.parameters[i] = std::clamp(task.start[i], min_[i], max_[i]);
  }
  for (const std::size_t i : task.held) min_[i] = max_[i] = state_.parameters[i];
}

void Descent::finish(Ending ending) {
  finished_ = true;
  state_.ending = ending;
}

void Descent::linearize(std::span<const double> opened, std::span<const double> jacobian) {
  std::vector<double> residuals(opened.begin(), opened.end());
  margins_ = penalties_.close(residuals);
  const std::size_t size = min_.size();
  Matrix next = as_matrix(jacobian, residuals.size(), size);
  std::vector<double> gradient = transposed_times(next, residuals);
  const double chi2 = dot(residuals, residuals);
  if (!std::isfinite(chi2 + dot(gradient, gradient))) {
    return finish(state_.iterations == 0 ? Ending::kBadStart : Ending::kBlocked);
  }
  if (!last_step_.empty()) update_secant(gradient, residuals);
  state_.chi2 = chi2;
  residuals_ = std::move(residuals);
  jacobian_ = next;
  for (const std::size_t row : penalties_.rows()) {
    if (residuals_[row] == 0) std::ranges::fill(next.row(row), 0.0);
  }
  gradient_ = std::move(gradient);
  normal_ = multiply(next, next, Transposed::kLeft);
  moved_ = false;
  for (std::size_t i = 0; i < size; ++i) {
    // The floor keeps a parameter with little effect from being thrown far away.
    const double reach = std::max(1.0, std::abs(state_.parameters[i]));
    scale_[i] = std::max({scale_[i] / 2, normal_(i, i), 1 / (reach * reach)});
  }
  // Relative below χ² = 1, so that a fit to exact data goes on to the last digits.
  if (expected_fall() <= tolerance_ * std::min(1.0, chi2)) finish(Ending::kConverged);
}

// The sized secant update of Dennis, Gay and Welsch's adaptive least-squares method.
void Descent::update_secant(std::span<const double> new_gradient,
                            std::span<const double> residuals) {
  const std::size_t size = min_.size();
  std::vector<double> change(size);
  std::vector<double> miss = transposed_times(jacobian_, residuals);
  for (std::size_t i = 0; i < size; ++i) {
    change[i] = new_gradient[i] - gradient_[i];
    miss[i] = new_gradient[i] - miss[i];
  }
  const double curvature = dot(change, last_step_);
  if (!(curvature > 0)) return;
  const std::vector<double> predicted = times(secant_, last_step_);
  const double wanted = std::abs(dot(miss, last_step_));
  const double present = std::abs(dot(predicted, last_step_));
  const double sizing = wanted < present ? wanted / present : 1;
  for (std::size_t i = 0; i < size; ++i) {
    miss[i] -= sizing * predicted[i];
    change[i] /= curvature;
  }
  const double along = dot(miss, last_step_);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      secant_(i, j) = sizing * secant_(i, j) + miss[i] * change[j] + change[i] * miss[j] -
                      along * change[i] * change[j];
    }
  }
}

// The model is piecewise quadratic: penalties are switched on and off until they agree with the
// step.
std::optional<Descent::Step> Descent::solve(Matrix curvature) const {
  constexpr int kPasses = 12;
  std::vector<double> lower = min_;
  std::vector<double> upper = max_;
  for (std::size_t i = 0; i < lower.size(); ++i) {
    lower[i] -= state_.parameters[i];
    upper[i] -= state_.parameters[i];
  }
  std::vector<double> gradient = gradient_;
  std::vector<bool> acting(margins_.size());
  for (std::size_t k = 0; k < acting.size(); ++k) acting[k] = margins_[k] > 0;
  for (int pass = 1;; ++pass) {
    std::optional<BoundedStep> solution = BoundedStep::solve(curvature, gradient, lower, upper);
    if (!solution) return std::nullopt;
    // The one that is most wrong; switching all at once tends to cycle.
    std::size_t worst = 0;
    double error = 0;
    for (std::size_t k = 0; k < acting.size(); ++k) {
      const double margin =
          margins_[k] + dot(jacobian_.row(penalties_.rows()[k]), solution->step());
      if (const double wrong = acting[k] ? -margin : margin; wrong > error) {
        worst = k;
        error = wrong;
      }
    }
    if (error == 0 || pass == kPasses) return Step{std::move(*solution), acting, error == 0};
    const double sign = acting[worst] ? -1 : 1;
    acting[worst] = !acting[worst];
    const std::span<const double> slope = jacobian_.row(penalties_.rows()[worst]);
    for (std::size_t i = 0; i < slope.size(); ++i) {
      gradient[i] += sign * slope[i] * margins_[worst];
      for (std::size_t j = 0; j < slope.size(); ++j) curvature(i, j) += sign * slope[i] * slope[j];
    }
  }
}

// A step to a bound must land on it exactly, whatever the rounding of the sum.
std::vector<double> Descent::displaced(std::span<const double> from,
                                       std::span<const double> step) const {
  std::vector<double> point(from.size());
  for (std::size_t i = 0; i < point.size(); ++i) {
    point[i] = std::clamp(from[i] + step[i], min_[i], max_[i]);
    if (step[i] <= min_[i] - from[i]) point[i] = min_[i];
    if (step[i] >= max_[i] - from[i]) point[i] = max_[i];
  }
  return point;
}

// How far χ² lies above the bounded minimum of the linearized problem.
double Descent::expected_fall() const {
  Matrix curvature = normal_;
  for (std::size_t i = 0; i < min_.size(); ++i) {
    curvature(i, i) += normal_(i, i) > 0 ? kMinDamping * normal_(i, i) : 1;
  }
  const std::optional<Step> newton = solve(std::move(curvature));
  if (!newton || !newton->settled) return std::numeric_limits<double>::infinity();
  std::vector<double> change = times(jacobian_, newton->solution.step());
  for (std::size_t k = 0; k < margins_.size(); ++k) {
    const std::size_t row = penalties_.rows()[k];
    change[row] = std::max(0.0, margins_[k] + change[row]) - residuals_[row];
  }
  return -2 * dot(residuals_, change) - dot(change, change);
}

bool Descent::is_stationary() const {
  for (std::size_t i = 0; i < min_.size(); ++i) {
    const double at = state_.parameters[i];
    const double step = std::clamp(-gradient_[i] / scale_[i], min_[i] - at, max_[i] - at);
    if (-gradient_[i] * step > kStationaryFall) return false;
  }
  return true;
}

Matrix Descent::propose() {
  steps_.clear();
  trials_.clear();
  const std::size_t size = min_.size();
  for (const double damping : {damping_ / kDampingRatio, damping_, damping_ * kDampingRatio}) {
    Matrix curvature = normal_;
    for (std::size_t i = 0; i < size; ++i) curvature(i, i) += damping * scale_[i];
    const auto add_trial = [&] {
      if (std::optional<Step> step = solve(curvature)) {
        trials_.push_back({displaced(state_.parameters, step->solution.step()), damping});
        steps_.push_back(std::move(*step));
      }
    };
    add_trial();
    if (last_step_.empty()) continue;
    for (std::size_t k = 0; k < size * size; ++k) curvature.values()[k] += secant_.values()[k];
    add_trial();
  }
  return points_of<Trial>(trials_, size);
}

// What a step's residuals have beyond the linear model is their second derivative along it. Solving
// for that too is geodesic acceleration, with the step itself as the finite difference.
Matrix Descent::correct(std::span<const double> opened) {
  const std::size_t count = steps_.size();
  const std::size_t size = min_.size();
  Matrix straight(count, size);
  for (std::size_t k = 0; k < count; ++k) {
    std::ranges::copy(steps_[k].solution.step(), straight.row(k).begin());
  }
  const Matrix linear = multiply(straight, jacobian_, Transposed::kRight);
  Matrix beyond = as_matrix(opened, count, residuals_.size());
  for (std::size_t k = 0; k < count; ++k) {
    const std::span<double> row = beyond.row(k);
    const std::vector<double> margins = penalties_.close(row);
    trials_[k].chi2 = dot(row, row);
    for (std::size_t r = 0; r < row.size(); ++r) row[r] -= residuals_[r] + linear(k, r);
    for (std::size_t j = 0; j < margins.size(); ++j) {
      const std::size_t r = penalties_.rows()[j];
      row[r] = steps_[k].acting[j] ? margins[j] - margins_[j] - linear(k, r) : 0;
    }
  }
  const Matrix pulls = multiply(beyond, jacobian_);
  for (std::size_t k = 0; k < count; ++k) {
    if (!std::isfinite(trials_[k].chi2)) continue;
    trials_.push_back({displaced(trials_[k].point, steps_[k].solution.response(pulls.row(k))),
                       trials_[k].damping});
  }
  return points_of(std::span<const Trial>(trials_).subspan(count), size);
}

// Heavy damping, left over from a kink or a sharp bend, makes a long narrow valley look like a
// minimum. A stall is believed only if starting afresh, almost undamped, gains nothing either.
void Descent::restart() {
  chi2_at_restart_ = state_.chi2;
  damping_ = kRestartDamping;
  std::ranges::fill(secant_.values(), 0.0);
  recent_chi2_.clear();
}

void Descent::choose(std::span<const double> chi2) {
  for (std::size_t k = 0; k < chi2.size(); ++k) trials_[steps_.size() + k].chi2 = chi2[k];
  const Trial* best = nullptr;
  for (const Trial& trial : trials_) {
    if (trial.chi2 < (best != nullptr ? best->chi2 : state_.chi2)) best = &trial;
  }
  recent_chi2_.push_back(state_.chi2);
  if (recent_chi2_.size() > kStallIterations) recent_chi2_.pop_front();
  ++state_.iterations;
  if (best != nullptr) {
    last_step_ = best->point;
    for (std::size_t i = 0; i < min_.size(); ++i) last_step_[i] -= state_.parameters[i];
    state_.parameters = best->point;
    state_.chi2 = best->chi2;
    damping_ = std::max(best->damping, kMinDamping);
    moved_ = true;
  } else {
    damping_ *= std::pow(kDampingRatio, 3);
  }

  // Where the Jacobian is singular at the minimum, the linearized problem keeps promising a fall
  // that does not exist. Then the evidence is that no step gains anything and the slope is gone.
  const bool stalled = recent_chi2_.size() == kStallIterations &&
                       recent_chi2_.front() - state_.chi2 < kStallIterations * tolerance_;
  if (stalled && is_stationary()) {
    if (chi2_at_restart_ - state_.chi2 < kStallIterations * tolerance_) {
      return finish(Ending::kConverged);
    }
    restart();
  }
  if (damping_ > kMaxDamping) {
    return finish(is_stationary() ? Ending::kConverged : Ending::kBlocked);
  }
  if (state_.iterations >= max_iterations_)
    finish(stalled ? Ending::kBlocked : Ending::kIterationLimit);
}

}  // namespace mellinfit
