#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/minimizer/evaluation.h"
#include "analysis/minimizer/minimizer.h"
#include "client/inference/errors/hessian.h"

namespace mellinfit {

/// Tight, since the central fit is made once and every error analysis starts from it.
inline constexpr double kFitTolerance = 1e-9;
inline constexpr int kFitIterations = 3000;
inline constexpr double kMomentsQ2 = 10;  ///< GeV²

/// ∫ Δf(x, Q²) dx from x_min to 1.
struct Moment {
  std::string flavour;
  double q2 = 0;
  double x_min = 0;
  double value = 0;
  double error = 0;
};

struct FitResult {
  Minimum minimum;
  std::vector<double> dataset_chi2;
  HessianErrors errors;
  std::vector<Moment> moments;
  std::vector<std::string> warnings;
};

/// The bounded minimum of χ², with its errors. Throws InputError if `start` cannot be evaluated.
FitResult fit(const Analysis& analysis, std::vector<double> start,
              const MinimizerOptions& options = {kFitIterations, kFitTolerance});

/// χ² by data set, errors and warnings for a minimum that is already known.
FitResult assess(const Analysis& analysis, Minimum minimum);

/// ΔΣ and Δg, truncated and full, without values.
std::vector<Moment> spin_moments(double q2);

/// A table that asks for these moments.
std::string moment_table(std::span<const Moment> moments);

/// Adds ΔΣ and Δg, truncated and full. One that cannot be computed is left out, with a warning.
void add_spin_moments(FitResult& result, const TableLoader& load, double q2);

/// The part of χ² that comes from data points, without constraints and penalties.
double data_chi2(const AnalysisInfo& info, std::span<const double> dataset_chi2);

/// "data", "constraint" or "penalty".
std::string_view kind_name(DatasetInfo::Kind kind);

}  // namespace mellinfit
