#pragma once

#include <vector>

#include "analysis/data/model/dataset.h"
#include "analysis/data/model/measurement.h"
#include "base/yaml.h"

namespace mellinfit {

/// Applies the fields that a card's entry gives, each as one value or a list with one per row. They
/// fill a column's empty cells if it has any, and otherwise replace it.
void set_fields(const YamlNode& entry, Measurement& measurement);

/// The point of one row, with all that its observable needs, in range.
Point read_point(const Measurement& measurement, std::size_t row);

}  // namespace mellinfit
