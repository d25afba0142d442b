#include "client/inference/output/lhapdf/lhapdf_members.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/vectors.h"
#include "client/inference/stored/run_summary.h"

namespace mellinfit {
namespace {

auto predictor_of(std::vector<double> sets, std::size_t count) {
  return [sets = std::move(sets), count](const Analysis& table) {
    return evaluate_or_throw(table, count, sets, {.predictions = true}, "a member of the set")
        .predictions;
  };
}

std::vector<double> linearized_predictions(const Analysis& table, const FitResult& fit,
                                           double tolerance) {
  const std::size_t size = fit.minimum.parameters.size();
  const Evaluation at =
      evaluate_or_throw(table, 1, fit.minimum.parameters,
                        {.predictions = true, .prediction_jacobian = true}, "the best fit");
  std::vector<double> values = at.predictions;
  for (std::size_t m = 0; m < 2 * fit.errors.axes.rows(); ++m) {
    for (std::size_t i = 0; i < at.predictions.size(); ++i) {
      const double change = dot(fit.errors.axes.row(m / 2),
                                std::span(at.prediction_jacobian).subspan(i * size, size));
      values.push_back(at.predictions[i] + (m % 2 == 0 ? tolerance : -tolerance) * change);
    }
  }
  return values;
}

void warn_of_shapes(const EigenvectorSets& sets, double tolerance, Members& members) {
  const auto stopped = std::ranges::count_if(
      sets.delta_chi2, [&](double rise) { return rise < 0.99 * tolerance * tolerance; });
  if (stopped > 0) {
    members.warnings.push_back(
        fmt::format("{} members stop short of Δchi2 = {:g}, at a bound or where chi2 levels off",
                    stopped, tolerance * tolerance));
  }
  const auto bent = std::ranges::count_if(
      sets.stretch, [](double stretch) { return stretch < 0.5 || stretch > 2; });
  if (bent > 0) {
    members.warnings.push_back(fmt::format(
        "chi2 is far from quadratic for {} of {} members, so this set's errors are unreliable; "
        "compare them with replicas, or with --linearized",
        bent, sets.stretch.size()));
  }
}

}  // namespace

Members single_member(std::vector<double> parameters, std::string description) {
  return {.description = std::move(description), .predict = predictor_of(std::move(parameters), 1)};
}

Members replica_members(const StoredRun& replicas) {
  const Matrix sets = replica_parameters(replicas);
  const std::size_t count = sets.rows();
  Members members{Members::Kind::kReplicas, count + 1, 1,
                  fmt::format("mem=0 is the mean of the replicas mem=1-{}", count)};
  if (const std::string bias = biased_replicas(replicas); !bias.empty()) {
    members.description += "; " + bias;
    members.biased = true;
  }
  if (count < replicas.manifest.count) {
    members.warnings.push_back(fmt::format("{} of {} replicas failed and are left out",
                                           replicas.manifest.count - count,
                                           replicas.manifest.count));
  }
  members.predict = [each = predictor_of({sets.values().begin(), sets.values().end()}, count),
                     count](const Analysis& table) {
    std::vector<double> values = each(table);
    std::vector<double> mean(table.info().points);
    for (std::size_t k = 0; k < values.size(); ++k) mean[k % mean.size()] += values[k] / count;
    values.insert(values.begin(), mean.begin(), mean.end());
    return values;
  };
  return members;
}

Members hessian_members(const Analysis& analysis, const FitResult& fit, double tolerance,
                        bool linearized) {
  const std::size_t count = 1 + 2 * fit.errors.axes.rows();
  Members members{Members::Kind::kHessian, count, tolerance,
                  fmt::format("mem=0 is the best fit; mem=1-{} are {}eigenvector pairs at Delta "
                              "chi2 = {:g}",
                              count - 1, linearized ? "linearized " : "", tolerance * tolerance)};
  if (linearized) {
    members.predict = [fit, tolerance](const Analysis& table) {
      return linearized_predictions(table, fit, tolerance);
    };
    return members;
  }
  std::vector<double> all = fit.minimum.parameters;
  const EigenvectorSets sets = eigenvector_sets(analysis, all, fit.errors, tolerance);
  warn_of_shapes(sets, tolerance, members);
  all.insert(all.end(), sets.members.values().begin(), sets.members.values().end());
  members.predict = predictor_of(std::move(all), count);
  return members;
}

}  // namespace mellinfit
