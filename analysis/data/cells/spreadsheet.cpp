#include "analysis/data/cells/spreadsheet.h"

#include <fmt/format.h>

#include <algorithm>
#include <pugixml.hpp>
#include <set>

#include "analysis/data/cells/archive.h"
#include "analysis/data/cells/records.h"
#include "analysis/data/cells/zip_archive.h"
#include "base/text.h"

// The format is SpreadsheetML, ECMA-376 part 1, section 18.
namespace mellinfit {
namespace {

constexpr std::size_t kMaxPartBytes = std::size_t{16} << 20;
constexpr std::size_t kMaxColumns = 16'384;
constexpr std::size_t kMaxRows = 1'048'576;

class Workbook {
 public:
  explicit Workbook(const File& file) : name_(file.name), archive_(file) {
    read_strings();
    read_styles();
  }

  std::string first_sheet_as_csv() const {
    const pugi::xml_document sheet = part(first_sheet_path());
    const pugi::xml_node data = sheet.child("worksheet").child("sheetData");
    if (!data) refuse("no worksheet was found in it");
    std::vector<std::pair<std::size_t, std::vector<std::string>>> rows;
    std::size_t number = 0, width = 0, bytes = 0;
    for (const pugi::xml_node row : data.children("row")) {
      const std::size_t previous = number;
      number = row.attribute("r").as_ullong(previous + 1);
      if (number <= previous || number > kMaxRows) refuse("its rows are out of order");
      std::vector<std::string> cells = cells_of(row, bytes);
      if (cells.empty()) continue;
      width = std::max(width, cells.size());
      rows.emplace_back(number, std::move(cells));
      check_size(bytes + rows.size() * width * 4);
    }
    std::string csv;
    std::size_t line = 1;
    for (auto& [row, cells] : rows) {
      csv.append(row - line, '\n');
      line = row;
      cells.resize(width);
      csv += fmt::format("{}", fmt::join(cells, ","));
    }
    return csv;
  }

  std::vector<std::string> sheet_names() const {
    const pugi::xml_document workbook = part("xl/workbook.xml");
    std::vector<std::string> names;
    for (const pugi::xml_node sheet :
         workbook.child("workbook").child("sheets").children("sheet")) {
      names.emplace_back(sheet.attribute("name").value());
    }
    return names;
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError({name_}, fmt::format("this is not a readable .xlsx workbook: {}", cause),
                     "save the table as CSV");
  }

  void check_size(std::size_t bytes) const {
    if (bytes > kMaxPartBytes) {
      throw LimitError({name_}, "the sheet passes the limit of 16 MB", "save the table as CSV");
    }
  }

  /// Empty if the workbook lacks it.
  pugi::xml_document part(const std::string& path) const {
    pugi::xml_document document;
    const auto bytes = archive_.read(path, kMaxPartBytes);
    if (bytes && !document.load_buffer(bytes->data(), bytes->size())) refuse("its XML is damaged");
    return document;
  }

  std::string first_sheet_path() const {
    const std::string id = part("xl/workbook.xml")
                               .child("workbook")
                               .child("sheets")
                               .child("sheet")
                               .attribute("r:id")
                               .value();
    const std::string target = part("xl/_rels/workbook.xml.rels")
                                   .child("Relationships")
                                   .find_child_by_attribute("Id", id.c_str())
                                   .attribute("Target")
                                   .value();
    return target.starts_with('/') ? target.substr(1) : "xl/" + target;
  }

  static std::string rich_text(const pugi::xml_node& node) {
    std::string text = node.child_value("t");
    for (const pugi::xml_node run : node.children("r")) text += run.child_value("t");
    return text;
  }

  void read_strings() {
    const pugi::xml_document strings = part("xl/sharedStrings.xml");
    for (const pugi::xml_node item : strings.child("sst").children("si")) {
      strings_.push_back(rich_text(item));
    }
  }

  void read_styles() {
    const pugi::xml_document styles = part("xl/styles.xml");
    const pugi::xml_node root = styles.child("styleSheet");
    std::set<int> percent_formats = {9, 10};  // built in
    for (const pugi::xml_node format : root.child("numFmts").children("numFmt")) {
      if (std::string_view(format.attribute("formatCode").value()).ends_with("0%")) {
        percent_formats.insert(format.attribute("numFmtId").as_int());
      }
    }
    for (const pugi::xml_node style : root.child("cellXfs").children("xf")) {
      is_percent_.push_back(percent_formats.contains(style.attribute("numFmtId").as_int()));
    }
  }

  std::string text_of(const pugi::xml_node& cell) const {
    const std::string_view type = cell.attribute("t").value();
    if (type == "inlineStr") return rich_text(cell.child("is"));
    if (type == "s") {
      const std::size_t index = cell.child("v").text().as_ullong(strings_.size());
      if (index >= strings_.size()) refuse("a cell names a text that is missing");
      return strings_[index];
    }
    std::string text = cell.child_value("v");
    if (text.empty() && type != "str" && cell.child("f")) return "=formula never calculated";
    if (type == "b") return text == "0" ? "false" : "true";
    const auto number = type.empty() || type == "n" ? parse_number(text) : std::nullopt;
    if (!number) return text;
    const std::size_t style = cell.attribute("s").as_ullong();
    if (style < is_percent_.size() && is_percent_[style]) {
      return fmt::format("{:.15g}%", 100 * *number);
    }
    return fmt::format("{}", *number);
  }

  /// From 0, for a reference such as "AB12".
  std::size_t column_of(std::string_view reference, std::size_t next) const {
    std::size_t column = 0;
    for (const char letter : reference) {
      if (letter < 'A' || letter > 'Z' || column > kMaxColumns) break;
      column = 26 * column + static_cast<std::size_t>(letter - 'A' + 1);
    }
    column = column == 0 ? next : column - 1;
    if (column < next || column >= kMaxColumns) refuse("its cells are out of order");
    return column;
  }

  std::vector<std::string> cells_of(const pugi::xml_node& row, std::size_t& bytes) const {
    std::vector<std::string> cells;
    for (const pugi::xml_node cell : row.children("c")) {
      std::string text = text_of(cell);
      if (text.empty() && cell.attribute("r")) continue;
      check_size(bytes += text.size());
      std::replace(text.begin(), text.end(), '\n', ' ');
      cells.resize(column_of(cell.attribute("r").value(), cells.size()));
      const bool starts_comment = cells.empty() && text.starts_with("# ");
      cells.push_back(starts_comment ? text : csv_cell(text));
    }
    return cells;
  }

  std::string name_;
  ZipArchive archive_;
  std::vector<std::string> strings_;
  std::vector<bool> is_percent_;  ///< By style.
};

}  // namespace

bool is_spreadsheet(const File& file) {
  return is_zip(file) && std::ranges::any_of(ZipArchive(file).names(), [](const std::string& name) {
           return name.starts_with("xl/");
         });
}

std::vector<std::string> sheet_names(const File& file) { return Workbook(file).sheet_names(); }

File spreadsheet_to_csv(const File& file) {
  return {file.name, Workbook(file).first_sheet_as_csv()};
}

}  // namespace mellinfit
