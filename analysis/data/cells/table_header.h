#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/data/cells/table.h"

namespace mellinfit {

struct TableHeader {
  int line = 0;
  char separator = ',';
  std::vector<std::string> columns;
  std::string_view body;  ///< The text from the next line on.
};

/// `text` starts at the layout's first line.
TableHeader find_header(std::string_view text, const std::string& file, const TableLayout& layout);

/// Whether a line holds no cell: it is blank, only separators, or a rule such as "-----".
bool is_filler(std::string_view line);

bool is_comment(std::string_view line);

/// The cell with a decimal point, if it is a number with a decimal comma; else empty.
std::string with_decimal_point(std::string_view cell);

}  // namespace mellinfit
