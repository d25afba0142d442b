#include "client/inference/stored/csv_output.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace mellinfit {
namespace {

bool looks_like_formula(std::string_view cell) {
  const std::string_view text = trim(cell);
  if (text.size() < 2 || std::string_view("=+-@").find(text[0]) == std::string_view::npos) {
    return false;
  }
  std::string number(text.ends_with('%') ? text.substr(0, text.size() - 1) : text);
  std::ranges::replace(number, ',', '.');
  return !parse_number(number);
}

}  // namespace

std::string safe_csv_cell(std::string_view text) {
  std::string cell = looks_like_formula(text) ? "'" : "";
  // Semicolons and tabs separate cells in some spreadsheets, and '#' starts a comment in a table.
  if (text.find_first_of(",;\t\"\r\n#") == std::string_view::npos) return cell.append(text);
  for (const char character : text) cell.append(character == '"' ? 2 : 1, character);
  return '"' + cell + '"';
}

std::string csv_line(std::span<const std::string> cells) {
  std::string line;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (i > 0) line += ',';
    line += safe_csv_cell(cells[i]);
  }
  return line + '\n';
}

std::string exact_text(double value) {
  return std::isnan(value) ? "nan" : fmt::format("{}", value);
}

}  // namespace mellinfit
