#pragma once

#include <span>
#include <string>
#include <vector>

#include "client/inference/fit/fit.h"

namespace mellinfit {

inline constexpr double kMomentsQ2 = 10;  ///< GeV²

/// ΔΣ and Δg, truncated and full, without values.
std::vector<Moment> spin_moments(double q2);

/// A table that asks for these moments.
std::string moment_table(std::span<const Moment> moments);

/// As in "sigma[0.001:1]".
std::string moment_name(const Moment& moment);

/// Adds ΔΣ and Δg, truncated and full, with errors that a profile has checked. One that cannot be
/// computed is left out, with a warning. Returns the lowest point that the profiles met.
Minimum add_spin_moments(FitResult& result, const Analysis& analysis, const TableLoader& load,
                         double q2);

/// Warns if the card does not ask for positivity, and the result is far from it.
void check_positivity(FitResult& result, const AnalysisInfo& info, const TableLoader& load);

/// Makes every check of a new fit's errors, and adds its moments. If that meets a lower χ², the fit
/// goes on from there.
void complete_fit(FitResult& result, const Analysis& analysis, const TableLoader& load, double q2,
                  const MinimizerOptions& options);
/// The same for a stored minimum, which stays as it is.
Minimum check_fit(FitResult& result, const Analysis& analysis, const TableLoader& load, double q2);

}  // namespace mellinfit
