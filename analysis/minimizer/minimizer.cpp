#include "analysis/minimizer/minimizer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "analysis/minimizer/descent.h"

namespace mellinfit {
namespace {

/// The points that several fits ask for, as one request.
class Batch {
 public:
  struct Share {
    std::size_t fit;
    std::size_t first;
    std::size_t count;

    std::span<const double> of(const std::vector<double>& values, std::size_t width) const {
      return std::span(values).subspan(first * width, count * width);
    }
  };

  Batch(const Analysis& analysis, std::span<const FitTask> tasks)
      : analysis_(analysis), tasks_(tasks) {}

  void add(std::size_t fit, std::size_t count, std::span<const double> points) {
    shares_.push_back({fit, sets_, count});
    sets_ += count;
    points_.insert(points_.end(), points.begin(), points.end());
    const std::vector<double>& shifts = tasks_[fit].shifts;
    for (std::size_t k = 0; k < count; ++k) {
      shifts_.insert(shifts_.end(), shifts.begin(), shifts.end());
    }
  }

  /// Hands each fit's share of the results to `receive`, and empties the batch.
  template <typename Receive>
  void evaluate(Outputs outputs, Receive receive) {
    const Evaluation results =
        sets_ > 0 ? analysis_.evaluate(sets_, points_, outputs, shifts_) : Evaluation{};
    for (const Share& share : shares_) receive(share, results);
    shares_.clear();
    points_.clear();
    shifts_.clear();
    sets_ = 0;
  }

 private:
  const Analysis& analysis_;
  std::span<const FitTask> tasks_;
  std::vector<Share> shares_;
  std::vector<double> points_;
  std::vector<double> shifts_;
  std::size_t sets_ = 0;
};

}  // namespace

std::string_view ending_name(Ending ending) {
  switch (ending) {
    case Ending::kConverged:
      return "converged";
    case Ending::kBadStart:
      return "bad_start";
    case Ending::kIterationLimit:
      return "iteration_limit";
    case Ending::kBlocked:
      break;
  }
  return "blocked";
}

const Minimum& best_of(std::span<const Minimum> minima) {
  double lowest = std::numeric_limits<double>::infinity();
  for (const Minimum& minimum : minima) lowest = std::fmin(lowest, minimum.chi2);
  return *std::ranges::min_element(minima, {}, [&](const Minimum& minimum) {
    return std::pair(!(minimum.chi2 <= lowest + kSameMinimum),
                     minimum.ending != Ending::kConverged);
  });
}

std::vector<double> parameters_of(std::span<const Minimum> minima) {
  std::vector<double> sets;
  for (const Minimum& minimum : minima) {
    sets.insert(sets.end(), minimum.parameters.begin(), minimum.parameters.end());
  }
  return sets;
}

std::vector<Minimum> minimize_together(const Analysis& analysis, std::span<const FitTask> tasks,
                                       const MinimizerOptions& options) {
  const std::vector<Parameter>& parameters = analysis.info().parameters;
  const std::size_t residuals = analysis.info().residuals;
  std::vector<Descent> fits;
  fits.reserve(tasks.size());
  for (const FitTask& task : tasks) fits.emplace_back(analysis.info(), task, options);

  const Penalties penalties(analysis.info());
  std::vector<FitTask> opened(tasks.begin(), tasks.end());
  for (FitTask& task : opened) task.shifts = penalties.opened(std::move(task.shifts));
  Batch centres(analysis, opened);
  Batch straight(analysis, opened);
  Batch bent(analysis, tasks);
  for (bool running = true; running;) {
    for (std::size_t k = 0; k < fits.size(); ++k) {
      if (fits[k].needs_jacobian()) centres.add(k, 1, fits[k].state().parameters);
    }
    centres.evaluate({.residuals = true, .jacobian = true}, [&](auto share, const auto& results) {
      fits[share.fit].linearize(share.of(results.residuals, residuals),
                                share.of(results.jacobian, residuals * parameters.size()));
    });
    running = false;
    for (std::size_t k = 0; k < fits.size(); ++k) {
      if (fits[k].finished()) continue;
      const Matrix points = fits[k].propose();
      straight.add(k, points.rows(), points.values());
      running = true;
    }
    straight.evaluate({.residuals = true}, [&](auto share, const auto& results) {
      const Matrix points = fits[share.fit].correct(share.of(results.residuals, residuals));
      bent.add(share.fit, points.rows(), points.values());
    });
    bent.evaluate({.chi2 = true}, [&](auto share, const auto& results) {
      fits[share.fit].choose(share.of(results.chi2, 1));
    });
    double lowest = std::numeric_limits<double>::quiet_NaN();
    for (const Descent& fit : fits) lowest = std::fmin(lowest, fit.state().chi2);
    options.progress(lowest);
  }

  std::vector<Minimum> minima;
  minima.reserve(fits.size());
  for (const Descent& fit : fits) minima.push_back(fit.state());
  return minima;
}

}  // namespace mellinfit
