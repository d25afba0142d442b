#include "analysis/compression/plan_comparison.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/compression/compress.h"
#include "analysis/compression/form_table.h"
#include "analysis/plan/predictions.h"
#include "kernels/cpu/cpu_backend.h"

namespace mellinfit {
namespace {

Matrix predict_all_points(Plan original, const Matrix& parameter_sets) {
  const auto copy = std::make_shared<Plan>(std::move(original));
  copy->data_points = copy->points.size();
  copy->groups.clear();
  const std::size_t sets = parameter_sets.rows();
  Matrix predictions(sets, copy->data_points);
  std::vector<SetStatus> status(sets);
  make_cpu_backend(1)->load(copy)->evaluate(
      {sets, parameter_sets.values()}, {.status = status, .predictions = predictions.values()});
  return predictions;
}

}  // namespace

PlanComparison::PlanComparison(const Plan& full, Matrix parameter_sets,
                               std::span<const double> error_scales)
    : parameter_sets_(std::move(parameter_sets)),
      error_scales_(error_scales.begin(), error_scales.end()),
      expected_(predict_all_points(full, parameter_sets_)) {}

PlanComparison::PlanComparison(const Card& card, const MellinModel& model, Matrix parameter_sets,
                               std::span<const double> error_scales)
    : parameter_sets_(std::move(parameter_sets)),
      error_scales_(error_scales.begin(), error_scales.end()),
      expected_(parameter_sets_.rows(), model.predictions.size()) {
  constexpr std::size_t kFormsAtOnce = 8192;
  for (const PointRange range : split_points(model, kFormsAtOnce)) {
    Plan bare;
    bare.parameters = parameter_sets_.columns();
    bare.points.resize(range.count);
    bare.datasets = {{0, static_cast<plan::Index>(range.count)}};
    const Matrix part = predict_all_points(
        plan_predictions(std::move(bare), card.expressions, model, range.first), parameter_sets_);
    for (std::size_t set = 0; set < part.rows(); ++set) {
      std::ranges::copy(part.row(set), expected_.row(set).subspan(range.first).begin());
      if (std::isnan(part(set, 0))) expected_(set, 0) = part(set, 0);
    }
  }
}

PlanComparison::Result PlanComparison::compare(const Plan& other) const {
  const Matrix found = predict_all_points(other, parameter_sets_);
  Result result;
  for (std::size_t set = 0; set < found.rows(); ++set) {
    if (std::isnan(found(set, 0)) || std::isnan(expected_(set, 0))) continue;
    ++result.sets;
    for (std::size_t i = 0; i < found.columns(); ++i) {
      const double allowed = std::max(kCompressionRelativeTolerance * std::abs(expected_(set, i)),
                                      kCompressionErrorTolerance * error_scales_[i]);
      result.worst = std::max(result.worst, std::abs(found(set, i) - expected_(set, i)) / allowed);
    }
  }
  return result;
}

}  // namespace mellinfit
