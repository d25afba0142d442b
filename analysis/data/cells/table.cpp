#include "analysis/data/cells/table.h"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/data/cells/archive.h"
#include "analysis/data/cells/records.h"
#include "analysis/data/cells/spreadsheet.h"
#include "analysis/data/cells/table_header.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Cells = std::vector<std::string>;

std::string_view selected_lines(std::string_view text, const TableLayout& layout) {
  for (int line = 1; line < layout.first_line && !text.empty(); ++line) take_line(text);
  if (layout.last_line == 0) return text;
  std::string_view rest = text;
  for (int line = layout.first_line - 1; line < layout.last_line && !rest.empty(); ++line) {
    take_line(rest);
  }
  return text.substr(0, text.size() - rest.size());
}

/// Spreadsheets pad lines with empty cells, and not always equally.
void drop_padding(Cells& cells, std::size_t keep) {
  while (cells.size() > keep && cells.back().empty()) cells.pop_back();
}

/// Removes one row from `text`.
Cells take_row(std::string_view& text, char separator, std::size_t columns, const Place& place) {
  std::string_view again = text;
  std::optional<Cells> cells = take_record(text, separator);
  if (!cells) {
    throw InputError(place, "a quoted cell is not closed, or the line has too many cells",
                     "close the quote, and double any quote inside a cell");
  }
  drop_padding(*cells, columns);
  if (cells->size() == columns) return std::move(*cells);
  if (separator == '\t') {  // Tabs that only align: several in a row, or mixed with spaces.
    auto aligned = take_record(again, kSpaces);
    if (aligned && aligned->size() == columns && again.size() == text.size()) return *aligned;
  }
  const bool too_many = cells->size() > columns;
  throw InputError(
      place,
      fmt::format("this line has {} cells, but there are {} columns", cells->size(), columns),
      too_many ? "quote any cell that holds the separator, such as a number with a decimal comma"
               : "give every cell, even an empty one, or start the line with '#' if it is no row");
}

/// In a first column of free text, "#12" could be a label as well as the start of a comment.
void refuse_doubtful_comment(std::string_view line, const TableHeader& header,
                             const TableLayout& layout, const Place& place) {
  if (layout.is_known_column(header.columns.front())) return;
  const auto cells = take_record(line, header.separator);
  if (!cells || cells->size() != header.columns.size()) return;
  const std::string& first = cells->front();
  if (first.size() > 1 && first[1] == ' ') return;
  if (std::none_of(cells->begin(), cells->end(), [](auto& cell) { return parse_number(cell); })) {
    return;
  }
  throw InputError(place, quote(first) + " could start a comment or be this row's first cell",
                   "quote the cell, or start a comment with '# '");
}

bool could_group_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const auto comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell.front() != '0' &&
         cell.find_first_not_of("0123456789,") == std::string_view::npos;
}

/// Whether the known columns have decimal commas. Refuses what could be read in two ways.
bool has_decimal_commas(const Table& table, const TableLayout& layout) {
  struct Sighting {
    const TableRow* row = nullptr;
    std::string_view cell;
  } point, comma, sure_comma;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    if (!layout.is_known_column(table.columns[column])) continue;
    for (const TableRow& row : table.rows) {
      const std::string& cell = row.cells[column];
      if (!point.row && cell.find('.') != std::string::npos && parse_number(cell)) {
        point = {&row, cell};
      }
      if (sure_comma.row || with_decimal_point(cell).empty()) continue;
      if (!comma.row) comma = {&row, cell};
      if (!could_group_thousands(cell)) sure_comma = {&row, cell};
    }
  }
  if (comma.row && point.row) {
    throw InputError(comma.row->place,
                     fmt::format("{} has a comma, but {} on line {} has a point, so one may "
                                 "separate thousands",
                                 quote(comma.cell), quote(point.cell), point.row->place.line),
                     "use one decimal mark throughout, and no thousands separator");
  }
  if (comma.row && !sure_comma.row) {
    throw InputError(comma.row->place,
                     "the comma in " + quote(comma.cell) + " may mark decimals or thousands",
                     "write it with a decimal point, and no thousands separator");
  }
  return comma.row != nullptr;
}

void use_decimal_points(Table& table) {
  for (TableRow& row : table.rows) {
    for (std::string& cell : row.cells) {
      if (std::string number = with_decimal_point(cell); !number.empty()) cell = std::move(number);
    }
  }
}

/// A margin of empty columns, or the bars around a Markdown table.
void drop_empty_columns(Table& table) {
  std::vector<bool> empty(table.columns.size());
  for (std::size_t column = 0; column < empty.size(); ++column) {
    empty[column] = table.columns[column].empty() &&
                    std::all_of(table.rows.begin(), table.rows.end(),
                                [&](const TableRow& row) { return row.cells[column].empty(); });
  }
  const auto thin = [&](Cells& cells) {
    std::erase_if(cells, [&](const std::string& cell) { return empty[&cell - cells.data()]; });
  };
  thin(table.columns);
  for (TableRow& row : table.rows) thin(row.cells);
}

TableHeader find_header_of(const File& file, std::string_view text, const TableLayout& layout) {
  try {
    return find_header(selected_lines(text, layout), file.name, layout);
  } catch (const InputError& error) {
    if (!is_spreadsheet(file)) throw;
    const std::vector<std::string> sheets = sheet_names(file);
    if (sheets.size() < 2) throw;
    std::vector<std::string> others;
    for (std::size_t i = 1; i < std::min<std::size_t>(sheets.size(), 20); ++i)
      others.push_back(quote(sheets[i]));
    throw InputError(
        fmt::format("{}. Only the first sheet, {}, was read; if the table is on another ({}), move "
                    "that one to the front",
                    error.what(), quote(sheets.front()), fmt::join(others, ", ")));
  }
}

}  // namespace

void check_table_size(std::size_t rows, std::size_t columns, const Place& place,
                      const AnalysisLimits& limits) {
  if (rows > limits.points || rows * columns > kMaxCells) {
    throw LimitError(
        place,
        fmt::format("the table passes the limit of {} rows or {} cells", limits.points, kMaxCells),
        "split it, or leave out columns that are not needed");
  }
}

Table parse_table(const File& file, const TableLayout& layout, const AnalysisLimits& limits) {
  const bool is_workbook = is_spreadsheet(file);
  if (is_zip(file) && !is_workbook) {
    throw InputError({file.name}, "this zip archive is no .xlsx workbook",
                     "name a HEPData archive with `hepdata`; unpack any other, or save it as CSV");
  }
  const std::string text = decode_text(is_workbook ? spreadsheet_to_csv(file) : file);
  TableHeader header = find_header_of(file, text, layout);
  drop_padding(header.columns, 1);
  Table table{{file.name, header.line}, header.columns, {}};

  std::string_view rest = header.body;
  for (int line = header.line + 1; !rest.empty(); ++line) {
    if (line % 4096 == 0) limits.checkpoint();
    const std::string_view start = rest;
    const std::string_view first = take_line(rest);
    if (is_filler(first)) continue;
    const Place place{file.name, line};
    if (is_comment(first)) {
      refuse_doubtful_comment(first, header, layout, place);
      continue;
    }
    rest = start;
    Cells cells = take_row(rest, header.separator, table.columns.size(), place);
    line += static_cast<int>(std::count(start.begin(), start.end() - rest.size() - 1, '\n'));
    if (cells == table.columns) continue;  // The header again, in files that were joined.
    check_table_size(table.rows.size() + 1, cells.size(), place, limits);
    table.rows.push_back({place, std::move(cells)});
  }
  if (table.rows.empty()) {
    throw InputError(table.header, "the table has no rows below its header", "add some");
  }
  drop_empty_columns(table);
  if (has_decimal_commas(table, layout)) use_decimal_points(table);
  return table;
}

}  // namespace mellinfit
