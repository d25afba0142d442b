#pragma once

#include <string>
#include <vector>

#include "analysis/data/model/dataset.h"
#include "base/analysis_limits.h"
#include "base/yaml.h"

namespace mellinfit {

/// Looks at the correlation matrix of each group of data sets that share additive errors, and
/// returns a note for each that is nearly singular.
///
/// With a card's `regularization`, which may be null, eigenvalues below its limit are raised to it,
/// as by Kassabov, Nocera and Wilson (arXiv:2207.00690). Each adds one correlated error.
std::vector<std::string> condition_covariances(std::vector<Dataset>& datasets,
                                               const YamlNode* regularization,
                                               const AnalysisLimits& limits);

}  // namespace mellinfit
