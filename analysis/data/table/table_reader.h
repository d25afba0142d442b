#pragma once

#include "analysis/data/table/table_columns.h"
#include "base/yaml.h"

namespace mellinfit {

/// The table of a card's entry, with its values and errors. The caller names it.
Measurement read_measured_table(const File& file, const YamlNode& entry,
                                const TableConvention& convention, const AnalysisLimits& limits);

}  // namespace mellinfit
