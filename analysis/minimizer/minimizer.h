#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "mellinfit/analysis.h"

namespace mellinfit {

enum class Ending {
  kConverged,
  kBadStart,        ///< The starting point cannot be evaluated.
  kIterationLimit,  ///< χ² was still falling.
  kBlocked,         ///< χ² has a slope, but every step down it fails or goes up.
};

/// The word that stored files use.
std::string_view ending_name(Ending ending);

struct FitTask {
  std::vector<double> start;
  std::vector<double> shifts;     ///< Of the data. Empty in every task of a batch, or in none.
  std::vector<std::size_t> held;  ///< Parameters that keep their starting value.
};

struct Minimum {
  std::vector<double> parameters;
  double chi2 = 0;
  int iterations = 0;
  Ending ending = Ending::kBadStart;
};

/// Fits that end closer than this in χ² count as having found one minimum.
inline constexpr double kSameMinimum = 1e-3;

/// Of the fits that reached the lowest minimum, the first that converged, or else the first. So the
/// choice does not hang on round-off, and a converged fit never hides a better one that failed.
const Minimum& best_of(std::span<const Minimum> minima);

/// [minimum][parameter], as a batch to evaluate.
std::vector<double> parameters_of(std::span<const Minimum> minima);

struct MinimizerOptions {
  int max_iterations = 1000;
  double tolerance = 1e-5;  ///< The fall in χ² that is not worth another step.
  /// Called after each iteration with the lowest χ² so far.
  std::function<void(double chi2)> progress = [](double) {};
};

/// Minimizes χ² within the parameters' bounds for every task. The fits advance in lock step, so
/// that each request is one large batch, but none depends on another.
std::vector<Minimum> minimize_together(const Analysis& analysis, std::span<const FitTask> tasks,
                                       const MinimizerOptions& options);

/// Ceres's trust region, from a point that can be evaluated. It may stop short on a bound, so its
/// ending is always kIterationLimit, and its result a start for minimize_together.
Minimum descend_with_ceres(const Analysis& analysis, std::vector<double> start,
                           const MinimizerOptions& options);

}  // namespace mellinfit
