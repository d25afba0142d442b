#include "analysis/minimizer/separable/reduced_descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/vectors.h"
#include "kernels/descent/descent_plan.h"
#include "kernels/descent/method/walled_step.h"

namespace mellinfit {
namespace {

constexpr double kReach = 0.7;  ///< Of one step, in each place.

/// The walls of a step, for WalledStep.
struct Box {
  std::span<const FreePower> powers;
  std::span<const double> places;

  descent::Index size() const { return places.size(); }
  descent::Index count() const { return size(); }
  double lower(descent::Index k) const { return std::max(-places[k], -kReach); }
  double upper(descent::Index k) const { return std::min(powers[k].span - places[k], kReach); }
  static bool is_soft(descent::Index /*k*/) { return false; }
  void slopes(descent::Index k, double* row) const {
    std::fill_n(row, size(), 0);
    row[k] = 1;
  }
  void project(const double* step, double* at) const { std::copy_n(step, size(), at); }
};

}  // namespace

ReducedDescent::ReducedDescent(const ReducedModel& model)
    : model_(model),
      projection_(model),
      normal_(model.form.powers().size() + 1, model.form.powers().size()),
      step_(normal_.columns()),
      trial_(step_.size()),
      scratch_(descent::solver_size(step_.size(), step_.size()) + descent::kRowPadding) {}

double ReducedDescent::propose(std::span<const double> places, double damping) {
  const std::span<const double> gradient = normal_.row(places.size());
  const Box box{model_.form.powers(), places};
  descent::WalledStep solver(box, box.size(), scratch_.data());
  const auto curvature = [&](descent::Index i, descent::Index j) {
    return i == j ? normal_(i, i) * (1 + 1e-14) + damping : normal_(i, j);
  };
  const auto rests = [&](descent::Index k) {
    return gradient[k] > 0 ? box.lower(k) > -1e-9 : box.upper(k) < 1e-9;
  };
  if (!solver.factorize(curvature, rests)) return 0;
  solver.solve(gradient.data(), step_.data());
  double fall = 0;
  for (std::size_t k = 0; k < step_.size(); ++k) {
    fall -= step_[k] * (2 * gradient[k] + dot(step_, normal_.row(k)));
  }
  return fall;
}

ReducedFit ReducedDescent::descend(std::vector<double> places, double hopeless) {
  constexpr double kTolerance = 1e-2;
  constexpr std::size_t kMostIterations = 100;
  // A damping is the cost in χ² of moving one place by 1. Short first steps find more minima.
  constexpr double kFirstDamping = 20;
  constexpr double kLightDamping = 0.3;
  // As for a hasty fit of the true χ².
  constexpr double kHope = 2;
  constexpr double kWindowsLeft = 8;
  ++evaluations_;
  ReducedFit fit{.chi2 = projection_.move_to(places)};
  fit.places = std::move(places);
  const auto is_futile = [&](double fall) {
    return !(fall > kTolerance) || fit.chi2 - kHope * fall > hopeless;
  };
  const auto gain_of_last = [&](std::size_t count) {
    return history_.size() > count ? history_.rbegin()[count] - fit.chi2 : HUGE_VAL;
  };
  history_.clear();
  double damping = kFirstDamping;
  for (bool moved = true; history_.size() < kMostIterations;) {
    if (moved) projection_.linearize(normal_);
    const double promised = propose(fit.places, damping);
    for (std::size_t k = 0; k < trial_.size(); ++k) {
      trial_[k] = std::clamp(fit.places[k] + step_[k], 0.0, model_.form.powers()[k].span);
    }
    const double curvature = std::fmin(std::abs(promised) / dot(step_, step_), 1e4 * damping);
    if (is_futile(promised) &&
        (damping <= kLightDamping || is_futile(propose(fit.places, kLightDamping)))) {
      break;
    }
    ++evaluations_;
    const double fall = fit.chi2 - projection_.move_to(trial_);
    moved = fall > 0;
    if (!moved) {
      damping = 2 * damping + curvature;
    } else {
      std::swap(fit.places, trial_);
      fit.chi2 -= fall;
      if (fall > 0.6 * promised) damping = std::max(damping / 3, 1e-4);
      if (fall < 0.25 * promised) damping = 1.5 * damping + 0.3 * curvature;
    }
    history_.push_back(fit.chi2);
    const bool too_slow = fit.chi2 - kWindowsLeft * gain_of_last(3) > hopeless;
    if (too_slow || gain_of_last(8) < 3 * kTolerance) break;
  }
  return fit;
}

std::vector<double> ReducedDescent::parameters_at(std::span<const double> places) {
  projection_.move_to(places);
  return model_.form.parameters_at(places, projection_.amplitudes());
}

}  // namespace mellinfit
