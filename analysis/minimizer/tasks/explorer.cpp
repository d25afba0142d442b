#include "analysis/minimizer/tasks/explorer.h"

#include <cmath>

namespace mellinfit {

Explorer::Explorer(const RandomStarts& starts)
    : starts_(starts), niches_({4, 1, 1, 1, 1, 1, 1}, starts.shapes()) {}  // By ShapeMove.

void Explorer::notice(std::size_t start, const Minimum& fit) {
  niches_.notice(
      start, fit.chi2,
      std::isfinite(fit.chi2) ? starts_.niches_of(fit.parameters) : std::vector<std::size_t>());
}

void Explorer::draw(std::size_t start, double progress, std::span<const Minimum> fits,
                    FitTask& task, Random& random) {
  constexpr double kFirstTemperature = 1.5;
  constexpr double kLastTemperature = 0.5;
  const Niches::Plan plan = niches_.plan(
      start, kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature, progress), 1,
      random);
  task.start =
      starts_.vary(static_cast<ShapeMove>(plan.move), plan.shape, fits[plan.parent].parameters,
                   fits[plan.donor].parameters, task.held, random);
  task.hopeless = plan.hopeless;
}

}  // namespace mellinfit
