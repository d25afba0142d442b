#pragma once

#include <optional>
#include <span>
#include <string>

#include "mellinfit/analysis.h"

namespace mellinfit {

/// A warning, if compression misses its tolerance at these parameters. Loading checks it only on
/// samples around the starting values, and a fit can go far from those.
std::optional<std::string> check_compression(const Analysis& analysis,
                                             std::span<const double> parameters);

}  // namespace mellinfit
