#include <ceres/cost_function.h>
#include <ceres/iteration_callback.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

#include "analysis/minimizer/minimizer.h"

namespace mellinfit {
namespace {

// Beyond this Ceres is creeping along a valley or a bound, where minimize_together does better.
constexpr int kMaxCeresIterations = 40;

class Residuals : public ceres::CostFunction, public ceres::IterationCallback {
 public:
  Residuals(const Analysis& analysis, const MinimizerOptions& options)
      : analysis_(analysis), options_(options) {
    set_num_residuals(static_cast<int>(analysis.info().residuals));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(analysis.info().parameters.size()));
  }

  // Returning false makes Ceres reject the step. An exception must not unwind through it.
  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    if (error_) return false;
    try {
      const bool with_jacobian = jacobians != nullptr && jacobians[0] != nullptr;
      const Evaluation result =
          analysis_.evaluate(1, {parameters[0], analysis_.info().parameters.size()},
                             {.residuals = true, .jacobian = with_jacobian}, {});
      if (result.status[0] != SetStatus::kOk) return false;
      std::ranges::copy(result.residuals, residuals);
      if (with_jacobian) std::ranges::copy(result.jacobian, jacobians[0]);
      return true;
    } catch (...) {
      error_ = std::current_exception();
      return false;
    }
  }

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& iteration) override {
    if (iteration.step_is_successful) options_.progress(2 * iteration.cost);
    return error_ ? ceres::SOLVER_ABORT : ceres::SOLVER_CONTINUE;
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  const Analysis& analysis_;
  const MinimizerOptions& options_;
  mutable std::exception_ptr error_;
};

}  // namespace

Minimum descend_with_ceres(const Analysis& analysis, std::vector<double> start,
                           const MinimizerOptions& options) {
  Residuals residuals(analysis, options);
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  problem.AddResidualBlock(&residuals, nullptr, start.data());
  for (int i = 0; const Parameter& parameter : analysis.info().parameters) {
    if (std::isfinite(parameter.min))
      problem.SetParameterLowerBound(start.data(), i, parameter.min);
    if (std::isfinite(parameter.max))
      problem.SetParameterUpperBound(start.data(), i, parameter.max);
    ++i;
  }

  ceres::Solver::Options settings;
  settings.linear_solver_type = ceres::DENSE_QR;
  settings.logging_type = ceres::SILENT;
  settings.max_num_iterations = std::min(options.max_iterations, kMaxCeresIterations);
  settings.max_num_line_search_step_size_iterations = 0;
  settings.callbacks.push_back(&residuals);
  ceres::Solver::Summary summary;
  ceres::Solve(settings, &problem, &summary);
  residuals.rethrow();
  return {std::move(start), 2 * summary.final_cost, static_cast<int>(summary.iterations.size()),
          Ending::kIterationLimit};
}

}  // namespace mellinfit
