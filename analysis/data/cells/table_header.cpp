#include "analysis/data/cells/table_header.h"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>

#include "analysis/data/cells/records.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Cells = std::vector<std::string>;

constexpr std::array<char, 6> kSeparators = {'\t', ';', ',', '|', kSpaces, kWideSpaces};
constexpr std::size_t kLinesSearched = 300;
constexpr std::size_t kBytesSearched = 1 << 18;

struct Line {
  int number = 0;
  std::string_view text;
  std::string_view below;
};

std::vector<Line> first_lines(std::string_view text, int number) {
  std::vector<Line> lines;
  std::size_t bytes = 0;
  for (; !text.empty() && lines.size() < kLinesSearched && bytes < kBytesSearched; ++number) {
    const std::string_view line = take_line(text);
    if (is_filler(line)) continue;
    lines.push_back({number, line.substr(0, kBytesSearched), text});
    bytes += line.size();
  }
  return lines;
}

std::size_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](const std::string& cell) {
    return parse_number(cell) || !with_decimal_point(cell).empty();
  });
}

Cells cells_of(std::string_view line, char separator) {
  return take_record(line, separator).value_or(Cells());
}

/// Between spaces, the unit in "Q2 [GeV^2]" is no column of its own.
Cells names_of(std::string_view line, char separator) {
  if (is_comment(line)) {
    line.remove_prefix(std::min(line.find_first_not_of("#/%!* \t"), line.size()));
  }
  Cells names;
  for (std::string& cell : cells_of(line, separator)) {
    if (separator == kSpaces && !names.empty() &&
        (cell.starts_with('[') || cell.starts_with('('))) {
      names.back() += " " + cell;
    } else {
      names.push_back(std::move(cell));
    }
  }
  return names;
}

bool looks_like_row(const Line& line, char separator, std::size_t columns) {
  const Cells cells = cells_of(line.text, separator);
  return cells.size() == columns && count_numbers(cells) > 0;
}

const Line* first_uncommented(const std::vector<Line>& lines, std::size_t from) {
  for (std::size_t i = from; i < lines.size(); ++i) {
    if (!is_comment(lines[i].text)) return &lines[i];
  }
  return nullptr;
}

TableHeader given_header(std::string_view text, const std::vector<Line>& lines,
                         const TableLayout& layout) {
  TableHeader header{layout.first_line - 1, kSpaces, layout.columns, text};
  if (const Line* row = first_uncommented(lines, 0)) {
    for (const char separator : kSeparators) {
      if (!looks_like_row(*row, separator, layout.columns.size())) continue;
      header.separator = separator;
      break;
    }
  }
  return header;
}

void refuse_rows_above(const TableHeader& header, const std::vector<Line>& lines,
                       const std::string& file) {
  for (const Line& line : lines) {
    if (line.number >= header.line) return;
    const Cells cells = cells_of(line.text, header.separator);
    if (is_comment(line.text) || cells.size() != header.columns.size()) continue;
    if (count_numbers(cells) < std::max<std::size_t>(2, (cells.size() + 2) / 3)) continue;
    throw InputError(
        {file, line.number},
        "this looks like a row, but the header is on line " + std::to_string(header.line),
        "move it below the header, or start it with '#'");
  }
}

}  // namespace

bool is_filler(std::string_view line) {
  line = trim(line);
  return line.starts_with("```") || line.find_first_not_of(",;| \t\"") == std::string_view::npos ||
         (line.find_first_not_of(",;| \t-=+:_") == std::string_view::npos &&
          (line.find("---") != std::string_view::npos ||
           line.find("===") != std::string_view::npos));
}

bool is_comment(std::string_view line) {
  line = trim(line);
  for (const std::string_view failed_formula :
       {"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?"}) {
    if (line.starts_with(failed_formula)) return false;
  }
  return line.starts_with('#') || line.starts_with("//") || line.starts_with('!') ||
         line.starts_with('*') || line.starts_with("% ");
}

std::string with_decimal_point(std::string_view cell) {
  const auto comma = cell.find(',');
  if (comma == std::string_view::npos || cell.size() > 100) return {};
  std::string result(cell);
  result[comma] = '.';
  std::string_view number = result;
  if (number.ends_with('%')) number.remove_suffix(1);
  return parse_number(number) ? result : std::string();
}

TableHeader find_header(std::string_view text, const std::string& file, const TableLayout& layout) {
  const std::vector<Line> lines = first_lines(text, layout.first_line);
  if (lines.empty()) throw InputError({file}, "the table is empty", "give it a header and rows");
  if (!layout.columns.empty()) return given_header(text, lines, layout);

  // A title or a comment can mention the columns too, so every line competes. A header in a
  // comment, as numpy.savetxt writes it, wins only if no other line will do.
  std::optional<TableHeader> best;
  std::tuple<bool, bool, std::size_t, double> best_rank;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Line* next = first_uncommented(lines, i + 1);
    for (const char separator : kSeparators) {
      Cells names = names_of(lines[i].text, separator);
      const std::size_t known = std::count_if(names.begin(), names.end(), layout.is_known_column);
      if (known == 0 || count_numbers(names) >= known) continue;
      const bool fits = next != nullptr && looks_like_row(*next, separator, names.size());
      const std::tuple rank(fits && known > 1, !is_comment(lines[i].text), known,
                            (fits ? 1.0 : 0.0) + 1.0 / static_cast<double>(names.size() + 1));
      if (best && rank <= best_rank) continue;
      best = TableHeader{lines[i].number, separator, std::move(names), lines[i].below};
      best_rank = rank;
    }
    if (best && std::get<0>(best_rank) && std::get<1>(best_rank)) break;
  }
  if (!best) {
    throw InputError({file, lines.front().number}, "no line names the table's columns",
                     "add a header such as 'observable,target,x,Q2', or name them with `columns` "
                     "in the card");
  }
  refuse_rows_above(*best, lines, file);
  return *best;
}

}  // namespace mellinfit
