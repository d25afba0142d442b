#pragma once

#include <cstddef>
#include <vector>

#include "base/analysis_limits.h"
#include "base/yaml.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

struct MatrixElement {
  std::size_t row = 0;  ///< From 0.
  std::size_t column = 0;
  double value = 0;
  int line = 0;
};

struct MatrixFile {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<MatrixElement> elements;
};

/// Reads a HEPData table with two independent variables, lines of `i j value`, or lines that are
/// the matrix's rows, whole or up to the diagonal. `settings` may pick a HEPData variable.
MatrixFile parse_matrix(const File& file, const YamlNode& settings, const AnalysisLimits& limits);

}  // namespace mellinfit
