#include "client/inference/fit/fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "client/inference/fit/compression_check.h"

namespace mellinfit {
namespace {

std::string ending_warning(const Minimum& minimum) {
  return minimum.ending == Ending::kIterationLimit
             ? "the fit did not converge: chi2 was still falling at the last iteration; go on from "
               "this result with --from, or fix or bound the parameters that drift"
             : "the fit did not converge: chi2 has a slope here, but no step down it can be "
               "evaluated; bound the exponents so that the formulas stay in their range";
}

std::vector<std::string> warnings_for(const AnalysisInfo& info, const FitResult& result) {
  std::vector<std::string> warnings;
  if (result.minimum.ending != Ending::kConverged) {
    warnings.push_back(ending_warning(result.minimum));
  }
  std::string bounded;
  std::string undetermined;
  std::string wide;
  for (std::size_t i = 0; i < info.parameters.size(); ++i) {
    const Parameter& parameter = info.parameters[i];
    const auto add_to = [&](std::string& list) {
      list += (list.empty() ? "" : ", ") + parameter.name;
    };
    if (result.errors.status[i] == ParameterStatus::kUndetermined) {
      add_to(undetermined);
    } else if (result.errors.status[i] != ParameterStatus::kFree) {
      add_to(bounded);
    } else if (2 * result.errors.error(i) > parameter.max - parameter.min) {
      add_to(wide);
    }
  }
  if (!bounded.empty()) {
    warnings.push_back(fmt::format(
        "on a bound: {}; held there for the other errors, which may be too small; widen the "
        "bounds, or use replicas or a profile scan",
        bounded));
  }
  if (!undetermined.empty()) {
    warnings.push_back(fmt::format("not determined by the data: {}; fix {} of them, or add data",
                                   undetermined, result.errors.flat.rows()));
  }
  if (!wide.empty()) {
    warnings.push_back(fmt::format(
        "Hessian error wider than the bounds: {}; use replicas or a profile scan", wide));
  }
  return warnings;
}

void add_moments(FitResult& result, const TableLoader& load, std::vector<Moment> moments) {
  const std::vector<double>& values = result.minimum.parameters;
  const Evaluation at = evaluate_or_throw(*load("moments", moment_table(moments)), 1, values,
                                          {.predictions = true, .prediction_jacobian = true}, "it");
  for (std::size_t k = 0; k < moments.size(); ++k) {
    moments[k].value = at.predictions[k];
    moments[k].error = result.errors.propagate(
        std::span(at.prediction_jacobian).subspan(k * values.size(), values.size()));
  }
  result.moments.insert(result.moments.end(), moments.begin(), moments.end());
}

}  // namespace

FitResult fit(const Analysis& analysis, std::vector<double> start,
              const MinimizerOptions& options) {
  const std::vector<Parameter>& parameters = analysis.info().parameters;
  for (std::size_t i = 0; i < start.size(); ++i) {
    start[i] = std::clamp(start[i], parameters[i].min, parameters[i].max);
  }
  const double chi2 =
      evaluate_or_throw(analysis, 1, start, {.chi2 = true, .jacobian = true}, "the starting point")
          .chi2[0];
  if (start.empty()) return assess(analysis, {start, chi2, 0, Ending::kConverged});

  // Ceres's first steps can throw a parameter onto a bound, into a worse valley. A second descent
  // from the start, in the same batches, costs little.
  const Minimum rough = descend_with_ceres(analysis, start, options);
  const std::vector<FitTask> tasks = {{rough.parameters}, {start}};
  std::vector<Minimum> minima = minimize_together(analysis, tasks, options);
  minima[0].iterations += rough.iterations;
  return assess(analysis, best_of(minima));
}

FitResult assess(const Analysis& analysis, Minimum minimum) {
  Evaluation at =
      evaluate_or_throw(analysis, 1, minimum.parameters,
                        {.chi2 = true, .dataset_chi2 = true, .jacobian = true}, "the best fit");
  FitResult result{std::move(minimum), std::move(at.dataset_chi2)};
  result.minimum.chi2 = at.chi2[0];
  result.errors =
      hessian_errors(analysis.info().parameters, result.minimum.parameters, at.jacobian);
  result.warnings = warnings_for(analysis.info(), result);
  if (auto warning = check_compression(analysis, result.minimum.parameters)) {
    result.warnings.push_back(std::move(*warning));
  }
  return result;
}

std::vector<Moment> spin_moments(double q2) {
  return {{"sigma", q2, 1e-3}, {"sigma", q2, 0}, {"g", q2, 0.05}, {"g", q2, 1e-3}, {"g", q2, 0}};
}

std::string moment_table(std::span<const Moment> moments) {
  std::string csv = "observable,flavour,Q2,xmin,xmax,n\n";
  for (const Moment& moment : moments) {
    csv += fmt::format("moment,{},{},{},1,1\n", moment.flavour, moment.q2, moment.x_min);
  }
  return csv;
}

void add_spin_moments(FitResult& result, const TableLoader& load, double q2) {
  const std::vector<Moment> wanted = spin_moments(q2);
  const auto failure_of = [&](std::vector<Moment> moments) -> std::string {
    try {
      add_moments(result, load, std::move(moments));
      return "";
    } catch (const std::exception& error) {
      return error.what();
    }
  };
  if (failure_of(wanted).empty()) return;
  // A full moment that diverges fails its whole table.
  for (const Moment& moment : wanted) {
    if (const std::string failure = failure_of({moment}); !failure.empty()) {
      result.warnings.push_back(fmt::format("no moment of {} from x = {}, since {}", moment.flavour,
                                            moment.x_min, failure));
    }
  }
}

double data_chi2(const AnalysisInfo& info, std::span<const double> dataset_chi2) {
  double sum = 0;
  for (std::size_t k = 0; k < info.datasets.size(); ++k) {
    if (info.datasets[k].kind == DatasetInfo::Kind::kData) sum += dataset_chi2[k];
  }
  return sum;
}

std::string_view kind_name(DatasetInfo::Kind kind) {
  if (kind == DatasetInfo::Kind::kData) return "data";
  return kind == DatasetInfo::Kind::kConstraint ? "constraint" : "penalty";
}

}  // namespace mellinfit
