#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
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

/// What a file calls one of its rows or columns.
struct MatrixLabel {
  std::string text;
  std::optional<double> value;  ///< The middle, for a bin.
  std::optional<double> low;
  std::optional<double> high;
};

struct MatrixFile {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<MatrixElement> elements;
  std::vector<MatrixLabel> row_labels;  ///< One for each, or none.
  std::vector<MatrixLabel> column_labels;
  std::string title;  ///< Of the numbers, if the file gives one.
};

/// Reads a HEPData table with two independent variables, lines of `i j value`, or lines that are
/// the matrix's rows, whole or a triangle, with or without labels. `settings` may pick a HEPData
/// variable. `points` is the size to expect, or 0 for a part of a matrix.
MatrixFile parse_matrix(const File& file, const YamlNode& settings, std::size_t points,
                        const AnalysisLimits& limits);

// Shared by the two parsers.
MatrixFile parse_text_matrix(std::string_view text, const std::string& file, std::size_t points,
                             const AnalysisLimits& limits);
MatrixLabel make_label(const std::string& text, const std::string& low = "",
                       const std::string& high = "");

/// Numbers labels in the order in which they first appear.
class LabelIndex {
 public:
  std::size_t operator()(const MatrixLabel& label);
  const std::vector<MatrixLabel>& labels() const { return labels_; }

 private:
  std::map<std::string, std::size_t> index_;
  std::vector<MatrixLabel> labels_;
};

}  // namespace mellinfit
