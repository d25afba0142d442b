#include "analysis/minimizer/descent/secant.h"

#include <cmath>
#include <vector>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {

double Secant::along(std::span<const double> step) const { return dot(step, times(matrix_, step)); }

void Secant::update(std::span<const double> step, std::span<const double> before,
                    std::span<const double> expected, std::span<const double> found) {
  std::vector<double> change(found.begin(), found.end());
  std::vector<double> miss = change;
  add_to(change, -1, before);
  add_to(miss, -1, expected);
  const double curvature = dot(change, step);
  if (!(curvature > 0)) return;
  for (double& entry : change) entry /= curvature;

  const std::vector<double> predicted = times(matrix_, step);
  const double wanted = std::abs(dot(miss, step));
  const double present = std::abs(dot(predicted, step));
  const double sizing = wanted < present ? wanted / present : 1;
  add_to(miss, -sizing, predicted);
  const double missed = dot(miss, step);
  if (!std::isfinite(missed + dot(change, change))) return;
  for (std::size_t i = 0; i < step.size(); ++i) {
    for (std::size_t j = 0; j < step.size(); ++j) {
      matrix_(i, j) = sizing * matrix_(i, j) + miss[i] * change[j] + change[i] * miss[j] -
                      missed * change[i] * change[j];
    }
  }
}

}  // namespace mellinfit
