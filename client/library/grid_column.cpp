#include "client/library/grid_column.h"

#include <algorithm>
#include <optional>

#include "base/text.h"

namespace mellinfit {
namespace {

using Cells = std::vector<std::string>;

constexpr std::string_view kBlanks = " \t";

std::size_t find_separator(std::string_view line, std::string_view separator) {
  const std::size_t at = line.find(separator);
  return separator.front() == ' ' ? std::min(at, line.find('\t')) : at;
}

/// A separator of spaces stands for any longer run of blanks too.
Cells split_cells(std::string_view line, std::string_view separator) {
  const bool by_spaces = separator.front() == ' ';
  Cells cells;
  while (true) {
    const std::string_view padding = separator == "\t" ? " " : kBlanks;
    line.remove_prefix(std::min(line.find_first_not_of(padding), line.size()));
    if (by_spaces && (line.empty() || line.starts_with('#'))) return cells;
    std::string cell;
    while (line.starts_with('"') && line.find('"', 1) != std::string_view::npos) {
      const std::size_t close = line.find('"', 1);
      cell += line.substr(1, close - 1);
      line.remove_prefix(close + 1);
      if (line.starts_with('"')) cell += '"';
    }
    const std::size_t end = find_separator(line, separator);
    const std::size_t comment = std::min(line.find(" # "), line.find("\t# "));
    cells.emplace_back(trim(cell.append(line.substr(0, std::min(end, comment)))));
    if (end == std::string_view::npos || comment < end) return cells;
    line.remove_prefix(end + 1);
  }
}

/// Without letter case, markup and unit.
std::string plain_title(std::string_view title) {
  std::string plain = to_lower(title.substr(0, title.find_first_of("[(", 1)));
  std::erase_if(plain, [](char c) {
    return std::string_view(" \t_^*${}<>\\.'").find(c) != std::string_view::npos;
  });
  return plain;
}

std::size_t filled(const Cells& cells) {
  std::size_t size = cells.size();
  while (size > 0 && cells[size - 1].empty()) --size;
  return size;
}

struct Header {
  std::size_t column = 0;
  std::size_t width = 0;
  bool commented = false;
};

std::optional<Header> as_header(Cells cells, const std::string& title, bool commented) {
  // Between spaces, a unit is no column of its own.
  std::erase_if(cells, [](const std::string& cell) { return cell.find_first_of("[(") == 0; });
  const auto found = std::ranges::find(cells, title, plain_title);
  if (found == cells.end() || (commented && cells.size() == 1)) return std::nullopt;
  return Header{static_cast<std::size_t>(found - cells.begin()), filled(cells), commented};
}

}  // namespace

std::set<std::string> grid_cells(std::string_view text, const GridColumn& column) {
  const std::string title = plain_title(column.title);
  std::set<std::string> found;
  for (const std::string_view separator : {"\t", ";", ",", "|", " ", "  "}) {
    std::optional<Header> header = as_header(column.titles, title, false);
    for (std::string_view line : split(text, '\n')) {
      const std::string_view start = trim(line);
      const bool commented =
          start.find_first_of("#!*") == 0 || start.starts_with("//") || start.starts_with("% ");
      if (commented)
        line = start.substr(std::min(start.find_first_not_of("#/%!* \t"), start.size()));
      const Cells cells = split_cells(line, separator);
      const bool may_be_header = !commented || !header || header->commented;
      if (const auto next = as_header(cells, title, commented); next && may_be_header) {
        header = next;
      } else if (header && !commented && cells.size() >= header->width &&
                 filled(cells) <= header->width && !cells[header->column].empty()) {
        found.insert(cells[header->column]);
      }
    }
  }
  return found;
}

}  // namespace mellinfit
