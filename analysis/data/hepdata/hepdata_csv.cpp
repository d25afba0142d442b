#include <fmt/format.h>

#include <algorithm>

#include "analysis/data/cells/records.h"
#include "analysis/data/cells/table_header.h"
#include "analysis/data/hepdata/hepdata.h"
#include "base/text.h"

// A download has "#:" lines and then one block for each dependent variable: its qualifiers as "#:"
// lines, a header, and rows. The columns are the independent variables, each with LOW and HIGH if
// it is binned, then the dependent one, then a pair "LABEL +" and "LABEL -" for each error.
namespace mellinfit {
namespace {

using Cells = std::vector<std::string>;

struct Block {
  std::vector<HepdataQualifier> qualifiers;
  Table table;
};

HepdataVariable titled(std::string_view title) {
  const auto open = title.rfind(" [");
  if (open == std::string_view::npos || !title.ends_with(']')) return {std::string(title)};
  return {std::string(title.substr(0, open)),
          std::string(title.substr(open + 2, title.size() - open - 3))};
}

/// A download that a spreadsheet saved again may have tabs or semicolons, and decimal commas.
char separator_of(std::string_view text) {
  std::string_view last_row;
  while (!text.empty()) {
    if (const auto line = take_line(text); !is_filler(line) && !is_comment(line)) last_row = line;
  }
  const auto at = last_row.find_first_of("\t;");
  return at == std::string_view::npos ? ',' : last_row[at];
}

void restore_point(std::string& cell) {
  if (std::string number = with_decimal_point(cell); !number.empty()) cell = std::move(number);
}

/// A single named cell is a title, since a table has at least two columns.
bool is_title(const Cells& cells) {
  return std::all_of(cells.begin() + 1, cells.end(), [](auto& cell) { return cell.empty(); });
}

void append_row(Cells cells, const Place& place, const AnalysisLimits& limits, Table& table) {
  while (cells.size() > table.columns.size() && cells.back().empty()) cells.pop_back();
  if (cells.size() != table.columns.size()) {
    throw InputError(place,
                     fmt::format("this line has {} cells, but the header on line {} has {}",
                                 cells.size(), table.header.line, table.columns.size()),
                     "use the file as HEPData gives it");
  }
  check_table_size(table.rows.size() + 1, 1, place, limits);
  table.rows.push_back({place, std::move(cells)});
}

/// "NAME [UNIT],,,VALUE", where the value may hold commas that are not quoted.
std::optional<HepdataQualifier> parse_qualifier(std::string_view text, char separator) {
  for (const std::string_view key :
       {"table_doi:", "name:", "description:", "data_file:", "keyword "}) {
    if (text.starts_with(key)) return std::nullopt;
  }
  const auto name_end = text.find(separator);
  const auto start = text.find_first_not_of(separator, name_end);
  if (start == std::string_view::npos) return std::nullopt;
  const HepdataVariable named = titled(trim(text.substr(0, name_end)));
  std::string value(trim(text.substr(start, text.find_last_not_of(separator) + 1 - start)));
  if (separator != ',') restore_point(value);
  return HepdataQualifier{named.name, named.units, value};
}

std::vector<Block> read_blocks(std::string_view text, const std::string& file,
                               const AnalysisLimits& limits) {
  std::vector<Block> blocks;
  std::vector<HepdataQualifier> qualifiers;
  const char separator = separator_of(text);
  const auto is_number = [](const std::string& cell) { return parse_number(cell) || cell == "-"; };
  bool after_break = true;
  std::size_t total = 0;
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    if (line.starts_with("\"#")) line.remove_prefix(1);
    if (is_filler(line) || (trim(line).starts_with('#') && is_comment(line))) {
      after_break = true;
      if (!line.starts_with("#:") || qualifiers.size() > 1000) continue;
      if (auto found = parse_qualifier(trim(line.substr(2)), separator))
        qualifiers.push_back(*found);
      continue;
    }
    const Place place{file, number};
    std::optional<Cells> cells = take_record(line, separator);
    if (!cells) throw InputError(place, "a quoted cell is not closed", "close the quote");
    check_table_size(1, total += cells->size() + 10, place, limits);
    if (separator != ',') std::ranges::for_each(*cells, restore_point);
    if (blocks.empty() && is_title(*cells)) continue;
    if (blocks.empty() || (after_break && std::ranges::none_of(*cells, is_number))) {
      // Padding goes, but a dependent variable may have no name.
      const bool has_errors =
          std::ranges::any_of(*cells, [](auto& cell) { return cell.ends_with('-'); });
      while (cells->back().empty() && (has_errors || cells->size() > 3)) cells->pop_back();
      blocks.push_back({std::move(qualifiers), {place, std::move(*cells), {}}});
      qualifiers.clear();
    } else {
      append_row(std::move(*cells), place, limits, blocks.back().table);
    }
    after_break = false;
  }
  return blocks;
}

bool is_pair(const Cells& titles, std::size_t at, std::string_view first, std::string_view second) {
  if (at + 1 >= titles.size()) return false;
  const std::string a = to_lower(titles[at]), b = to_lower(titles[at + 1]);
  return a.ends_with(first) && b.ends_with(second) &&
         a.substr(0, a.size() - first.size()) == b.substr(0, b.size() - second.size());
}

/// Reads the variable that starts at `column`, and moves past it.
HepdataVariable take_variable(const Table& table, std::size_t& column) {
  const Cells& titles = table.columns;
  const bool only_bins = is_pair(titles, column, " low", " high");
  const std::string title = titles[column].substr(0, titles[column].size() - (only_bins ? 4 : 0));
  const bool also_bins = !only_bins && is_pair(titles, column + 1, " low", " high") &&
                         titles[column + 1].size() == title.size() + 4 &&
                         titles[column + 1].starts_with(title);
  HepdataVariable variable = titled(title);
  const std::size_t low = column + (also_bins ? 1 : 0);
  for (const TableRow& row : table.rows) {
    HepdataCell& cell = variable.cells.emplace_back();
    cell.line = row.place.line;
    if (!only_bins) cell.value = hepdata_text(row.cells[column]);
    if (only_bins || also_bins) {
      cell.low = hepdata_text(row.cells[low]);
      cell.high = hepdata_text(row.cells[low + 1]);
    }
  }
  column = only_bins || also_bins ? low + 2 : column + 1;
  return variable;
}

HepdataTable interpret(const Block& block) {
  const Table& table = block.table;
  HepdataTable result{table.header, {}, {}};
  std::size_t column = 0;
  while (column < table.columns.size() && !is_pair(table.columns, column, "+", "-")) {
    result.independent.push_back(take_variable(table, column));
  }
  if (table.rows.empty() || result.independent.empty() || table.columns.size() < 2) {
    throw InputError(table.header, "this is not a block of a HEPData table: a header, then rows",
                     "use the file as HEPData gives it, or name it with `table`");
  }
  HepdataVariable& variable = result.dependent.emplace_back(std::move(result.independent.back()));
  result.independent.pop_back();
  variable.qualifiers = block.qualifiers;
  for (; column < table.columns.size(); column += 2) {
    const std::string& title = table.columns[column];
    if (!is_pair(table.columns, column, "+", "-")) {
      throw InputError(table.header, quote(title) + " is not one of a pair 'LABEL +', 'LABEL -'",
                       "use the file as HEPData gives it, or name it with `table`");
    }
    HepdataError& error = variable.errors.emplace_back();
    error.label = trim(std::string_view(title).substr(0, title.size() - 1));
    if (error.label.empty()) error.label = "error";
    for (const TableRow& row : table.rows) {
      const std::size_t index = error.sizes.size();
      error.sizes.push_back({error.read_size(hepdata_text(row.cells[column]), index),
                             error.read_size(hepdata_text(row.cells[column + 1]), index)});
    }
  }
  number_repeated_labels(variable.errors);
  return result;
}

bool have_same_rows(const HepdataTable& a, const HepdataTable& b) {
  const auto same_cell = [](const HepdataCell& p, const HepdataCell& q) {
    return p.value == q.value && p.low == q.low && p.high == q.high;
  };
  const auto same_variable = [&](const HepdataVariable& p, const HepdataVariable& q) {
    return p.name == q.name && std::ranges::equal(p.cells, q.cells, same_cell);
  };
  return a.rows() == b.rows() && std::ranges::equal(a.independent, b.independent, same_variable);
}

/// From lines such as "#: keyword cmenergies: 200.0 | 510.0" above the table.
std::vector<HepdataQualifier> csv_keywords(std::string_view text) {
  constexpr std::string_view kMark = "#: keyword ";
  std::vector<HepdataQualifier> keywords;
  for (int number = 0; number < 50 && !text.empty(); ++number) {
    const std::string_view line = take_line(text).substr(0, 500);
    const auto colon = line.find(':', kMark.size());
    if (!line.starts_with(kMark) || colon == line.npos) continue;
    for (const std::string_view value : split(line.substr(colon + 1), '|')) {
      keywords.push_back({std::string(line.substr(kMark.size(), colon - kMark.size())), "",
                          std::string(trim(value))});
    }
  }
  return keywords;
}

}  // namespace

std::vector<HepdataTable> parse_hepdata_csv(std::string_view text, const std::string& file,
                                            const AnalysisLimits& limits) {
  std::vector<HepdataTable> tables;
  for (const Block& block : read_blocks(text, file, limits)) {
    limits.checkpoint();
    HepdataTable table = interpret(block);
    if (!tables.empty() && have_same_rows(tables.back(), table)) {
      tables.back().dependent.push_back(std::move(table.dependent.front()));
    } else {
      if (tables.size() < 100) table.keywords = csv_keywords(text);
      tables.push_back(std::move(table));
    }
  }
  if (tables.empty())
    throw InputError({file}, "there is no table in this file", "download it again");
  return tables;
}

}  // namespace mellinfit
