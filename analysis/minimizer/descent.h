#pragma once

#include <deque>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/bounded_step.h"
#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/penalties.h"
#include "base/matrix.h"

namespace mellinfit {

/// One bounded Levenberg-Marquardt fit, which asks for evaluations instead of making them. An
/// iteration is `linearize` (if it has moved), `propose`, `correct` and `choose`.
///
/// A Jacobian costs as much as many evaluations, so each iteration tries several steps: three
/// dampings, with and without an estimate of the curvature that Gauss-Newton leaves out, each
/// straight and bent to follow a curved valley. Residuals come with the Penalties opened.
class Descent {
 public:
  Descent(const AnalysisInfo& info, const FitTask& task, const MinimizerOptions& options);

  bool finished() const { return finished_; }
  bool needs_jacobian() const { return !finished_ && moved_; }
  const Minimum& state() const { return state_; }

  /// Takes the residuals and the Jacobian at state().parameters; NaN if they failed.
  void linearize(std::span<const double> opened, std::span<const double> jacobian);
  /// Points to evaluate, one a row.
  Matrix propose();
  /// Takes their residuals, and returns more points to evaluate.
  Matrix correct(std::span<const double> opened);
  /// Takes the χ² of those, and moves to the best point of all if it is lower.
  void choose(std::span<const double> chi2);

 private:
  struct Trial {
    std::vector<double> point;
    double damping = 0;
    double chi2 = 0;
  };

  struct Step {
    BoundedStep solution;
    std::vector<bool> acting;  ///< By penalty: whether the solution took it to act.
    bool settled = false;      ///< Whether those are the ones that act at its end.
  };

  std::optional<Step> solve(Matrix curvature) const;
  std::vector<double> displaced(std::span<const double> from, std::span<const double> step) const;
  void update_secant(std::span<const double> new_gradient, std::span<const double> residuals);
  double expected_fall() const;
  bool is_stationary() const;
  void restart();
  void finish(Ending ending);

  Penalties penalties_;
  int max_iterations_;
  double tolerance_;
  std::vector<double> min_;
  std::vector<double> max_;
  Minimum state_;
  bool finished_ = false;
  bool moved_ = true;

  std::vector<double> residuals_;
  std::vector<double> margins_;
  Matrix jacobian_;               ///< With the rows of all penalties, acting or not.
  Matrix normal_;                 ///< JᵀJ, without the penalties that do not act.
  Matrix secant_;                 ///< Estimates Σ rᵢ ∇²rᵢ.
  std::vector<double> gradient_;  ///< Jᵀr
  std::vector<double> scale_;     ///< The damping's metric.
  std::vector<double> last_step_;
  double damping_ = 1e-3;
  std::deque<double> recent_chi2_;
  double chi2_at_restart_ = std::numeric_limits<double>::infinity();

  std::vector<Step> steps_;
  std::vector<Trial> trials_;  ///< One for each of steps_, then the corrected ones.
};

}  // namespace mellinfit
