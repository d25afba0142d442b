#pragma once

#include <span>
#include <vector>

namespace mellinfit {

/// From x_min to 1: even in ln x at small x, and closer where (1-x)^b falls steeply.
std::vector<double> x_knots(double x_min);

/// Knots in Q, GeV, as one block for each stretch between the thresholds that lie inside the
/// range. Neighbouring blocks share their end.
std::vector<std::vector<double>> q_knots(double q_min, double q_max,
                                         std::span<const double> thresholds);

}  // namespace mellinfit
