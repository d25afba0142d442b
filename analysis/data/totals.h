#pragma once

#include <cstddef>
#include <vector>

#include "analysis/data/model/measurement.h"
#include "base/yaml.h"

namespace mellinfit {

/// An error that contains others of its table, so that using all would count those twice.
struct TotalError {
  enum class Evidence {
    kCertain,   ///< Its label says so, and it is the sum of `parts`.
    kProbable,  ///< Only one of the two holds.
    kPossible,  ///< Its label says so, but the others need not be its parts.
  };
  std::size_t index = 0;
  std::vector<std::size_t> parts;
  Evidence evidence = Evidence::kCertain;
};

/// Among the errors that are not ignored.
std::vector<TotalError> find_totals(const Measurement& measurement);

/// Leaves out a certain total and refuses a probable one. One that the card's entry names stays,
/// with a warning.
void resolve_totals(const YamlNode& entry, Measurement& measurement);

}  // namespace mellinfit
