#pragma once

#include <functional>
#include <vector>

namespace mellinfit {

/// The seconds that one call of each takes: the best of several rounds, in which they take turns,
/// so that a busy or throttled machine slows all alike.
std::vector<double> race(const std::vector<std::function<void()>>& contenders, double seconds_each);

/// How many times as long a call of `second` takes as one of `first`: the median over short turns
/// of equal length. Of two best times, the shorter call's would have found the quieter moment.
double time_ratio(const std::function<void()>& first, const std::function<void()>& second,
                  double seconds_each);

}  // namespace mellinfit
