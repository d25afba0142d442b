#include "analysis/plan/wide/wide_evaluator.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/plan/wide/wide_solver.h"
#include "kernels/batch.h"
#include "kernels/plan_queries.h"

namespace mellinfit {
namespace {

class WideEvaluator : public Evaluator {
 public:
  WideEvaluator(std::unique_ptr<Evaluator> rest, const Plan& plan,
                std::shared_ptr<const std::vector<WideGroup>> groups)
      : rest_(std::move(rest)),
        groups_(std::move(groups)),
        datasets_(plan.datasets),
        residuals_(plan.points.size()),
        predictions_(plan.data_points) {}

  void evaluate(const Batch& batch, const BatchResults& results) const override {
    constexpr std::size_t kSetsAtOnce = 64;  // Bounds the memory for results that are not wanted.
    if (results.chi2.empty() && results.dataset_chi2.empty() && results.residuals.empty() &&
        results.jacobian.empty()) {
      return rest_->evaluate(batch, results);
    }
    std::vector<WideSolver> solvers(groups_->begin(), groups_->end());
    std::vector<double> residuals;
    std::vector<double> predictions;
    for (std::size_t first = 0; first < batch.sets; first += kSetsAtOnce) {
      const std::size_t count = std::min(kSetsAtOnce, batch.sets - first);
      BatchResults part = slice(results, first, count);
      const auto provide = [&](std::span<double>& result, std::vector<double>& storage,
                               std::size_t width) {
        if (!result.empty()) return;
        storage.resize(count * width);
        result = storage;
      };
      provide(part.residuals, residuals, residuals_);
      provide(part.predictions, predictions, predictions_);
      rest_->evaluate(slice(batch, first, count), part);
      for (std::size_t set = 0; set < count; ++set) {
        if (part.status[set] == SetStatus::kOk && !finish(solvers, slice(part, set, 1))) {
          part.status[set] = SetStatus::kNonFiniteResult;
        }
      }
    }
    blank_failed_sets(results);
  }

  std::size_t resident_bytes() const override {
    std::size_t bytes = rest_->resident_bytes();
    for (const WideGroup& group : *groups_) bytes += group.bytes();
    return bytes;
  }

 private:
  /// Of one set. Returns whether its results are finite.
  bool finish(std::vector<WideSolver>& solvers, const BatchResults& set) const {
    const auto rows = [](std::span<double> all, plan::Range range, std::size_t width = 1) {
      return all.subspan(range.begin * width, length(range) * width);
    };
    for (std::size_t g = 0; g < solvers.size(); ++g) {
      const plan::Range points = (*groups_)[g].points;
      if (!solvers[g].decorrelate(rows(set.predictions, points), rows(set.residuals, points))) {
        return false;
      }
      if (set.jacobian.empty()) continue;
      solvers[g].differentiate(rows(set.jacobian, points, set.jacobian.size() / residuals_));
    }
    double total = 0;
    for (std::size_t d = 0; d < datasets_.size(); ++d) {
      const std::span<const double> own = rows(set.residuals, datasets_[d]);
      const double chi2 = std::inner_product(own.begin(), own.end(), own.begin(), 0.0);
      if (!set.dataset_chi2.empty()) set.dataset_chi2[d] = chi2;
      total += chi2;
    }
    if (!set.chi2.empty()) set.chi2[0] = total;
    return std::isfinite(total) &&
           std::ranges::all_of(set.jacobian, [](double slope) { return std::isfinite(slope); });
  }

  std::unique_ptr<Evaluator> rest_;
  std::shared_ptr<const std::vector<WideGroup>> groups_;
  std::vector<plan::Range> datasets_;
  std::size_t residuals_;
  std::size_t predictions_;
};

}  // namespace

std::unique_ptr<Evaluator> with_wide_groups(std::unique_ptr<Evaluator> rest, const Plan& plan,
                                            std::shared_ptr<const std::vector<WideGroup>> groups) {
  if (!groups || groups->empty()) return rest;
  return std::make_unique<WideEvaluator>(std::move(rest), plan, std::move(groups));
}

}  // namespace mellinfit
