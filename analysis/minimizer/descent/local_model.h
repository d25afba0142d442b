#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/descent/walled_step.h"
#include "analysis/minimizer/fit_space.h"

namespace mellinfit {

/// A penalty's residual, max(0, |prediction| - value) / error, has no slope until it acts, so a
/// minimizer would run into it blindly and creep along it. Shifting its value to zero opens it: the
/// result then tells how far away the wall is, and in which direction.
///
/// Returns these shifts, which may be empty, with every penalty opened.
std::vector<double> with_penalties_opened(const AnalysisInfo& info, std::vector<double> shifts);

/// The Gauss-Newton model of χ² about one point, in the coordinates of a FitSpace. Penalties,
/// bounds and limits are its walls.
class LocalModel {
 public:
  struct Step : WalledStep {
    double fall = 0;  ///< Of χ², as the model has it.
  };

  /// `opened` and `jacobian` are as evaluated at `parameters` with the penalties opened.
  LocalModel(const AnalysisInfo& info, const FitSpace& space, std::span<const std::size_t> held,
             std::vector<double> parameters, std::span<const double> opened,
             std::span<const double> jacobian);
  // The walls point into the matrices.
  LocalModel(const LocalModel&) = delete;
  LocalModel& operator=(const LocalModel&) = delete;

  /// NaN if the point or its derivatives could not be evaluated.
  double chi2() const { return chi2_; }
  const std::vector<double>& parameters() const { return parameters_; }
  /// JᵀJ, without the penalties.
  const Matrix& normal() const { return normal_; }
  /// Its diagonal, with the penalties that act.
  double stiffness(std::size_t i) const { return stiffness_[i]; }

  /// The lowest point in the coordinates `free`, with `curvature` in place of normal().
  std::optional<Step> solve(const Matrix& curvature, std::span<const std::size_t> free) const;
  /// What that step would gain if `curvature` were the true one; infinite if there is none.
  double fall_with(const Matrix& curvature, std::span<const std::size_t> free) const;
  /// Half the model's gradient at the end of a step.
  std::vector<double> slope_after(const Step& step) const;
  /// The parameters at the end of a step.
  std::vector<double> destination(const Step& step) const;

 private:
  void add_bounds(std::span<const std::size_t> held);
  void add_compound_limits();
  double fall_along(std::span<const double> step, const Matrix& curvature) const;

  const FitSpace& space_;
  std::span<const std::size_t> held_;
  std::vector<double> parameters_;
  std::vector<double> coordinates_;
  Matrix parameter_slopes_;
  Matrix penalty_slopes_;
  Matrix power_slopes_;
  Matrix normal_;
  std::vector<double> gradient_;  ///< Jᵀr, without the penalties.
  std::vector<double> stiffness_;
  double chi2_ = 0;
  double penalty_ = 0;
  std::vector<Wall> walls_;  ///< Penalties, then one for each of bounded_, then compound powers.
  std::vector<std::size_t> bounded_;
};

/// The largest change of a parameter in a power that one step may make.
inline double reach_of_power(double value) { return 0.7 + 0.4 * std::abs(value); }

}  // namespace mellinfit
