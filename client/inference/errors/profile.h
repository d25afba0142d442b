#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "client/inference/errors/hessian.h"

namespace mellinfit {

/// A prediction at the best fit, with the range over which the lowest χ² stays within some Δχ².
struct Profiled {
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  double value = 0;
  double hessian_error = kNone;  ///< For that Δχ², as the errors below.
  double low = kNone;            ///< NaN on a side where the profile does not rise so far.
  double high = kNone;

  /// Whether both sides of the range are near enough to the Hessian's.
  bool is_quadratic() const;
  /// The Hessian's if that holds, and else the longer side; NaN if a side has no end.
  double error() const;
};

struct Profiles {
  std::vector<Profiled> estimates;  ///< By point of the observables.
  Minimum lowest;                   ///< Of all the points met, which may be below the best fit.
};

/// Follows the profile of each prediction of `observables` both ways from the first of `minima`, to
/// which `errors` belong, and outwards from any other that lies within `delta_chi2` of it.
Profiles profile_predictions(const Analysis& analysis, const Analysis& observables,
                             std::span<const Minimum> minima, const HessianErrors& errors,
                             double delta_chi2);

/// The parameters that can move by their Hessian error, with the others fitted again, for less than
/// half a unit of χ².
std::vector<std::size_t> understated_parameters(const Analysis& analysis, const Minimum& best,
                                                const HessianErrors& errors);

}  // namespace mellinfit
