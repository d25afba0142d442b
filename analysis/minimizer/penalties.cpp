#include "analysis/minimizer/penalties.h"

#include <algorithm>

namespace mellinfit {

Penalties::Penalties(const AnalysisInfo& info) : info_(&info) {
  for (const DatasetInfo& dataset : info.datasets) {
    if (dataset.kind != DatasetInfo::Kind::kPenalty) continue;
    for (std::size_t k = 0; k < dataset.count; ++k) rows_.push_back(dataset.first + k);
  }
}

std::vector<double> Penalties::opened(std::vector<double> shifts) const {
  if (!rows_.empty()) shifts.resize(info_->residuals);
  for (const std::size_t row : rows_) shifts[row] = -info_->values[row];
  return shifts;
}

std::vector<double> Penalties::close(std::span<double> residuals) const {
  std::vector<double> margins;
  margins.reserve(rows_.size());
  for (const std::size_t row : rows_) {
    margins.push_back(residuals[row] - info_->values[row] / info_->uncorrelated_errors[row]);
    residuals[row] = std::max(margins.back(), 0.0);  // In this order, NaN stays NaN.
  }
  return margins;
}

}  // namespace mellinfit
