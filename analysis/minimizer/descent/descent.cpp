#include "analysis/minimizer/descent/descent.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

// The damping is the cost in χ² of moving one nonlinear parameter by its reach.
constexpr double kFirstDamping = 10;
constexpr double kLightDamping = 1e-2;
constexpr double kMinDamping = 1e-10;
constexpr double kMaxDamping = 1e15;
// That of the linear coordinates is relative to their stiffness. It rises only where χ² is not
// quadratic in them, as with products of distributions.
constexpr double kMinLinearDamping = 1e-13;

constexpr std::size_t kStallIterations = 10;
// The most that moving the coordinates one by one may promise to gain at a point called stationary.
constexpr double kStationaryFall = 1e-2;

}  // namespace

Descent::Descent(const AnalysisInfo& info, const FitSpace& space, FitTask task,
                 const MinimizerOptions& options)
    : info_(info),
      space_(space),
      task_(std::move(task)),
      max_iterations_(options.max_iterations),
      tolerance_(options.tolerance),
      creep_(options.creep),
      state_{task_.start, std::numeric_limits<double>::quiet_NaN()},
      wanted_(task_.start),
      damping_(kFirstDamping),
      linear_damping_(kMinLinearDamping),
      metric_(space.size()) {
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (space.role(i) != FitSpace::Role::kNonlinear) {
      linear_.push_back(i);
    } else if (std::ranges::count(task_.held, i) == 0) {
      nonlinear_.push_back(i);
    }
  }
  all_ = linear_;
  all_.insert(all_.end(), nonlinear_.begin(), nonlinear_.end());
  secant_ = Secant(nonlinear_.size());
}

void Descent::finish(Ending ending) {
  finished_ = true;
  state_.ending = ending;
}

// Relative below χ² = 1, so that a fit to exact data goes on to the last digits.
double Descent::tolerance() const { return tolerance_ * std::min(1.0, state_.chi2); }

void Descent::take(std::span<const double> opened, std::span<const double> jacobian) {
  ++state_.evaluations;
  auto model =
      std::make_unique<LocalModel>(info_, space_, task_.held, std::move(wanted_), opened, jacobian);
  if (trial_) {
    judge_settling(std::move(model));
  } else {
    trial_ = std::move(model);
    settlings_ = 0;
  }
  if (settle()) return;
  if (base_) {
    judge_step();
  } else if (std::isnan(trial_->chi2())) {
    finish(Ending::kBadStart);
  } else {
    accept();
  }
  trial_.reset();
  if (!finished_) propose();
}

Matrix Descent::damped(const LocalModel& model, double damping, double linear_damping,
                       bool secant) const {
  Matrix curvature = model.normal();
  for (const std::size_t i : linear_) {
    curvature(i, i) += model.stiffness(i) > 0 ? linear_damping * model.stiffness(i) : 1;
  }
  for (std::size_t j = 0; j < nonlinear_.size(); ++j) {
    const std::size_t i = nonlinear_[j];
    curvature(i, i) += damping * metric_[i] + kMinLinearDamping * model.stiffness(i);
    for (std::size_t k = 0; secant && k < nonlinear_.size(); ++k) {
      curvature(i, nonlinear_[k]) += secant_.matrix()(j, k);
    }
  }
  return curvature;
}

// A damping that makes `share` of the step's fall would shorten that step by 1 + share.
void Descent::shorten_linear_step(const LocalModel& model, const Step& step, double share) {
  double length = 0;
  for (const std::size_t i : linear_) length += model.stiffness(i) * step.step[i] * step.step[i];
  linear_damping_ = 2 * linear_damping_ + (length > 0 ? share * std::abs(step.fall) / length : 0);
  linear_damping_ = std::min(linear_damping_, kMaxDamping);
}

void Descent::judge_settling(std::unique_ptr<LocalModel> model) {
  ++settlings_;
  const double ratio = (trial_->chi2() - model->chi2()) / settling_.fall;
  if (ratio > 0.75) {
    linear_damping_ = std::max(linear_damping_ / 30, kMinLinearDamping);
  } else if (!(ratio > 0.25)) {
    shorten_linear_step(*trial_, settling_, ratio > 0 ? 0.5 : 2);
  }
  if (ratio > 0) trial_ = std::move(model);
}

// Returns whether it has asked for an evaluation.
bool Descent::settle() {
  constexpr int kFirstSettlings = 20;
  constexpr int kLaterSettlings = 6;
  // Multiplicative errors make the promise of a long settling too low by about this much.
  constexpr double kBenefitOfDoubt = 1.02;
  settling_ = {{std::vector<double>(space_.size())}};
  if (std::isnan(trial_->chi2())) return false;
  std::optional<Step> step = trial_->solve(damped(*trial_, 0, linear_damping_, false), linear_);
  if (!step) return false;
  settling_ = std::move(*step);
  const double gain = base_ ? base_->chi2() - trial_->chi2() : 0;
  const bool worth_it =
      base_ ? settlings_ < kLaterSettlings &&
                  settling_.fall > std::max({-gain / kBenefitOfDoubt, gain / 2, tolerance() / 10})
            : settlings_ < kFirstSettlings && settling_.fall > 1;
  if (worth_it) wanted_ = trial_->destination(settling_);
  return worth_it;
}

void Descent::judge_step() {
  ++state_.iterations;
  recent_chi2_.push_back(state_.chi2);
  if (recent_chi2_.size() > kStallIterations) recent_chi2_.pop_front();

  const double fall = base_->chi2() - trial_->chi2() + settling_.fall;
  const double bend = secant_.along(nonlinear_part(step_.step));
  const double promised = step_.fall - (trusts_secant_ ? bend : 0);
  if (std::isfinite(fall)) {
    trusts_secant_ = std::abs(step_.fall - bend - fall) < std::abs(step_.fall - fall);
  }
  const bool lower = trial_->chi2() < base_->chi2();
  adapt_damping(lower, fall, promised);
  if (lower) {
    secant_.update(nonlinear_part(step_.step), nonlinear_part(base_->slope_after(unsettled_)),
                   nonlinear_part(base_->slope_after(step_)),
                   nonlinear_part(trial_->slope_after(settling_)));
    accept();
  }

  // In an endless valley, or where the Jacobian is singular, the model keeps promising a fall. Then
  // the evidence is that no step gains anything and the slope is gone.
  const double creep = std::max(tolerance_, creep_) * std::min(1.0, state_.chi2);
  const bool stalled = recent_chi2_.size() == kStallIterations &&
                       recent_chi2_.front() - state_.chi2 < kStallIterations * creep;
  if ((stalled || damping_ > kMaxDamping) && is_stationary()) return finish(Ending::kConverged);
  if (damping_ > kMaxDamping) return finish(Ending::kBlocked);
  if (state_.iterations >= max_iterations_ || is_hopeless()) {
    finish(stalled ? Ending::kBlocked : Ending::kIterationLimit);
  }
}

void Descent::adapt_damping(bool lower, double fall, double promised) {
  double length = 0;
  for (const std::size_t i : nonlinear_) length += metric_[i] * step_.step[i] * step_.step[i];
  // Doubling a damping that is far below the curvature along the step would change nothing.
  const double curvature =
      length > 0 ? std::min(std::abs(promised) / length, 1e4 * damping_) : damping_;
  const bool mostly_linear = unsettled_.fall > promised / 2;
  growth_ = lower ? 0 : std::max(1.0, 3 * growth_);
  if (!lower) {
    damping_ = 2 * damping_ + growth_ * curvature;
    if (mostly_linear || growth_ > 20) shorten_linear_step(*base_, step_, 2);
  } else if (fall > 0.6 * promised) {
    damping_ = std::max(damping_ / 3, kMinDamping);
    linear_damping_ = std::max(linear_damping_ / 4, kMinLinearDamping);
  } else if (fall < 0.25 * promised) {
    damping_ = 1.5 * damping_ + 0.3 * curvature;
    if (mostly_linear) shorten_linear_step(*base_, step_, 0.5);
  }
}

std::vector<double> Descent::nonlinear_part(std::span<const double> vector) const {
  std::vector<double> part;
  part.reserve(nonlinear_.size());
  for (const std::size_t i : nonlinear_) part.push_back(vector[i]);
  return part;
}

void Descent::accept() {
  base_ = std::move(trial_);
  unsettled_ = settling_;
  state_.parameters = base_->parameters();
  state_.chi2 = base_->chi2();
  for (const std::size_t i : nonlinear_) {
    const double value = state_.parameters[i];
    if (space_.is_in_power(i)) {
      metric_[i] = std::pow(reach_of_power(value), -2);
    } else {
      // Nothing is known of its natural size, so this is Marquardt's scaling, with a floor that
      // keeps a parameter with little effect from being thrown far away.
      metric_[i] = 1e-3 * std::max({500 * metric_[i], base_->stiffness(i),
                                    std::pow(std::max(1.0, std::abs(value)), -2)});
    }
  }
}

void Descent::propose() {
  while (damping_ <= kMaxDamping) {
    std::optional<Step> step =
        base_->solve(damped(*base_, damping_, linear_damping_, trusts_secant_), all_);
    if (step) {
      step_ = std::move(*step);
      if (step_.fall <= 10 * tolerance() && is_at_minimum()) return finish(Ending::kConverged);
      if (max_iterations_ <= 0) return finish(Ending::kIterationLimit);
      wanted_ = base_->destination(step_);
      return;
    }
    if (!std::exchange(trusts_secant_, false)) {
      damping_ *= 10;
      linear_damping_ *= 10;
    }
  }
  finish(Ending::kBlocked);
}

// Heavy damping, left over from a kink or a sharp bend, would make any point look like a minimum.
bool Descent::is_at_minimum() const {
  const std::optional<Step> step = base_->solve(
      damped(*base_, std::min(damping_, kLightDamping), kMinLinearDamping, trusts_secant_), all_);
  if (!step) return false;
  const double bend = trusts_secant_ ? secant_.along(nonlinear_part(step->step)) : 0;
  return std::abs(step->fall - bend) <= tolerance();
}

bool Descent::is_stationary() const {
  Matrix diagonal(space_.size(), space_.size());
  for (const std::size_t i : all_) {
    diagonal(i, i) = base_->stiffness(i) + (metric_[i] > 0 ? metric_[i] : 1e-30);
  }
  return base_->fall_with(diagonal, all_) <= std::max(kStationaryFall, 10 * tolerance_);
}

// Judged by the pace of the last few iterations.
bool Descent::is_hopeless() const {
  constexpr std::size_t kWindow = 3;
  constexpr double kWindowsLeft = 3;
  if (recent_chi2_.size() < kWindow) return false;
  const double pace = recent_chi2_[recent_chi2_.size() - kWindow] - state_.chi2;
  return state_.chi2 - kWindowsLeft * pace > task_.hopeless;
}

}  // namespace mellinfit
