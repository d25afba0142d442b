#pragma once

#include <cstddef>
#include <vector>

#include "analysis/data/model/dataset.h"
#include "analysis/data/model/measurement.h"
#include "base/analysis_limits.h"
#include "base/yaml.h"

namespace mellinfit {

/// The Cholesky columns, over `rows`, of the matrix that an entry attaches with `correlation` or
/// `covariance`; none if it has neither. The errors that the matrix stands for are marked ignored.
std::vector<CorrelatedError> read_correlation(const YamlNode& entry,
                                              const std::vector<std::size_t>& rows,
                                              FileSource& files, const AnalysisLimits& limits,
                                              Measurement& measurement);

}  // namespace mellinfit
