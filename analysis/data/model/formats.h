#pragma once

#include <string>
#include <vector>

#include "analysis/data/model/measurement.h"
#include "base/analysis_limits.h"
#include "base/yaml.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

/// The readers of one entry of a card's `data`, by the key that names its file.
Measurement read_table_entry(const YamlNode& entry, FileSource& files,
                             const AnalysisLimits& limits);
Measurement read_jam_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits);
Measurement read_map_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits);
Measurement read_hepdata_entry(const YamlNode& entry, FileSource& files,
                               const AnalysisLimits& limits);
Measurement read_commondata_entry(const YamlNode& entry, FileSource& files,
                                  const AnalysisLimits& limits);

/// A table given in place of a card's data. Values and errors are only passed through.
Measurement read_request_table(const File& file, const AnalysisLimits& limits);

}  // namespace mellinfit
