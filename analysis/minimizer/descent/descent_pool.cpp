#include "analysis/minimizer/descent/descent_pool.h"

#include <algorithm>
#include <cmath>

namespace mellinfit {
namespace {

// Enough to fill the lanes and to hide a server's latency, with Jacobians that stay near the cache.
std::size_t pool_width(const AnalysisInfo& info) {
  constexpr std::size_t kNumbers = 1 << 19;
  constexpr std::size_t kLanes = 16;
  const std::size_t each = std::max<std::size_t>(info.residuals * info.parameters.size(), 1);
  return kLanes * std::clamp<std::size_t>(kNumbers / each / kLanes, 2, 16);
}

}  // namespace

DescentPool::DescentPool(const Analysis& analysis)
    : analysis_(analysis),
      space_(analysis.info()),
      plain_space_(space_.without_coordinates()),
      width_(pool_width(analysis.info())) {}

void DescentPool::add(std::size_t label, FitTask task, const MinimizerOptions& options) {
  const FitSpace& space = space_.prepare_start(task.start, task.held) ? space_ : plain_space_;
  std::vector<double> shifts = with_penalties_opened(analysis_.info(), std::move(task.shifts));
  fits_.push_back({label, std::move(shifts),
                   std::make_unique<Descent>(analysis_.info(), space, std::move(task), options)});
}

std::vector<std::pair<std::size_t, Minimum>> DescentPool::advance() {
  const std::size_t sets = std::min(width_, fits_.size());
  std::vector<double> points;
  std::vector<double> shifts;
  for (std::size_t k = 0; k < sets; ++k) {
    const std::vector<double>& point = fits_[k].descent->wanted();
    points.insert(points.end(), point.begin(), point.end());
    shifts.insert(shifts.end(), fits_[k].shifts.begin(), fits_[k].shifts.end());
  }
  const Evaluation results =
      analysis_.evaluate(sets, points, {.residuals = true, .jacobian = true}, shifts);

  const std::size_t residuals = analysis_.info().residuals;
  const std::size_t slopes = residuals * space_.size();
  std::vector<std::pair<std::size_t, Minimum>> finished;
  for (std::size_t k = 0; k < sets; ++k) {
    Descent& descent = *fits_[k].descent;
    descent.take(std::span(results.residuals).subspan(k * residuals, residuals),
                 std::span(results.jacobian).subspan(k * slopes, slopes));
    lowest_ = std::fmin(lowest_, descent.state().chi2);
    if (descent.finished()) finished.emplace_back(fits_[k].label, descent.state());
  }
  if (!finished.empty())
    std::erase_if(fits_, [](const Fit& fit) { return fit.descent->finished(); });
  return finished;
}

}  // namespace mellinfit
