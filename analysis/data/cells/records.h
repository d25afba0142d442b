#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mellinfit {

inline constexpr char kSpaces = ' ';      ///< As a separator: any run of spaces and tabs.
inline constexpr char kWideSpaces = 'w';  ///< A tab, or two or more spaces.

/// The trimmed cells of the record that `text` starts with, which is then removed from it with its
/// line end. Quotes are as in RFC 4180; a comment after the last cell is left out. Empty if a quote
/// is not closed, or if there are absurdly many cells.
std::optional<std::vector<std::string>> take_record(std::string_view& text, char separator);

/// Removes the first line from `text` and returns it.
std::string_view take_line(std::string_view& text);

/// `text` as one cell of a comma-separated file.
std::string csv_cell(std::string_view text);

}  // namespace mellinfit
