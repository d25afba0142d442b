#include "analysis/data/commondata/asymmetry_errors.h"

#include <fmt/format.h>

#include <cmath>

#include "base/text.h"

namespace mellinfit {
namespace {

/// Whether any size changed.
bool take_signs_from(const std::vector<double>& values, ReportedError& error) {
  bool changed = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    double& size = error.sizes[i].size;
    if (size * values[i] >= 0) continue;
    size = -size;
    changed = true;
  }
  return changed;
}

}  // namespace

void correct_asymmetry_errors(Measurement& measurement) {
  for (ReportedError& error : measurement.errors) {
    if (error.treatment != Treatment::kMultiplicative) continue;
    if (to_lower(error.label).find("pol") == std::string::npos) {
      error.treatment = Treatment::kAdditive;
      measurement.notes.push_back(
          fmt::format("the error {} is taken as additive, although the file marks it MULT",
                      quote(error.label)));
    } else if (take_signs_from(measurement.values, error)) {
      measurement.notes.push_back(fmt::format(
          "the error {} takes the sign of each value, which the file drops", quote(error.label)));
    }
  }
}

}  // namespace mellinfit
