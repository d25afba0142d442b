#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/descent/local_model.h"
#include "analysis/minimizer/descent/secant.h"
#include "analysis/minimizer/minimizer.h"

namespace mellinfit {

/// One fit, which asks for evaluations instead of making them: each is of the residuals and their
/// Jacobian at one point.
///
/// It is Levenberg-Marquardt with variable projection. An iteration is a step in all coordinates,
/// damped only in the nonlinear ones. Before that step is judged, the linear coordinates settle to
/// their best values at its end. So the fit moves on the surface where they are always optimal,
/// which has none of the long curved valleys of the full χ².
class Descent {
 public:
  Descent(const AnalysisInfo& info, const FitSpace& space, FitTask task,
          const MinimizerOptions& options);

  bool finished() const { return finished_; }
  const Minimum& state() const { return state_; }

  /// The parameters to evaluate next.
  const std::vector<double>& wanted() const { return wanted_; }
  /// Takes their residuals, with the penalties opened, and their Jacobian; NaN if they failed.
  void take(std::span<const double> opened, std::span<const double> jacobian);

 private:
  using Step = LocalModel::Step;

  void judge_settling(std::unique_ptr<LocalModel> model);
  bool settle();
  void judge_step();
  void adapt_damping(bool lower, double fall, double promised);
  void accept();
  void propose();
  void shorten_linear_step(const LocalModel& model, const Step& step, double share);
  Matrix damped(const LocalModel& model, double damping, double linear_damping, bool secant) const;
  std::vector<double> nonlinear_part(std::span<const double> vector) const;
  double tolerance() const;
  bool is_at_minimum() const;
  bool is_stationary() const;
  bool is_hopeless() const;
  void finish(Ending ending);

  const AnalysisInfo& info_;
  const FitSpace& space_;
  FitTask task_;
  int max_iterations_;
  double tolerance_;
  double creep_;
  std::vector<std::size_t> linear_;
  std::vector<std::size_t> nonlinear_;  ///< Without those that are held.
  std::vector<std::size_t> all_;

  Minimum state_;
  bool finished_ = false;
  std::vector<double> wanted_;
  std::unique_ptr<LocalModel> base_;   ///< At state_.
  std::unique_ptr<LocalModel> trial_;  ///< The lowest point of this iteration so far.
  Step step_;                          ///< From base_.
  Step settling_;                      ///< From trial_, in the linear coordinates.
  Step unsettled_;                     ///< The same from base_.
  int settlings_ = 0;                  ///< Evaluated in this iteration.

  double damping_;
  double linear_damping_;
  double growth_ = 0;           ///< Of the damping, while steps fail.
  std::vector<double> metric_;  ///< Of damping_.
  Secant secant_;
  bool trusts_secant_ = false;  ///< Whether it improved the last prediction.
  std::deque<double> recent_chi2_;
};

}  // namespace mellinfit
