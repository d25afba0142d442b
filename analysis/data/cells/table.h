#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/analysis_limits.h"
#include "mellinfit/error.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

/// The most cells, or errors of single points, that one table may hold.
inline constexpr std::size_t kMaxCells = 6'000'000;

struct TableRow {
  Place place;
  std::vector<std::string> cells;  ///< One for each column.
};

struct Table {
  Place header;
  std::vector<std::string> columns;
  std::vector<TableRow> rows;
};

struct TableLayout {
  /// Whether a cell names a column that the caller knows. The header is found by these.
  std::function<bool(std::string_view)> is_known_column;
  std::vector<std::string> columns;  ///< If given, the file has no header.
  int first_line = 1;
  int last_line = 0;  ///< 0 for the end of the file.
};

/// Reads delimited text, or the first sheet of an .xlsx file, finding the header, the separator and
/// the decimal mark. Cells come back trimmed and with decimal points. Below the header, every line
/// but a blank one, a rule or a comment becomes a row or an error.
Table parse_table(const File& file, const TableLayout& layout, const AnalysisLimits& limits);

/// Throws LimitError if a table of this size is too large.
void check_table_size(std::size_t rows, std::size_t columns, const Place& place,
                      const AnalysisLimits& limits);

}  // namespace mellinfit
