#include "analysis/data/hepdata/hepdata.h"

#include <fmt/format.h>

#include <map>

#include "analysis/data/cells/records.h"
#include "base/text.h"

namespace mellinfit {
namespace {

std::string optional_text(const YamlNode& map, std::string_view key) {
  const YamlNode* node = map.find(key);
  return node == nullptr || node->is_null() ? std::string() : hepdata_text(node->text());
}

[[noreturn]] void refuse_off_schema(const YamlNode& node, std::string_view cause) {
  throw InputError(node.place(), fmt::format("this is off the HEPData schema: {}", cause),
                   "download the table from HEPData, or write it as a CSV table");
}

HepdataError::Sides read_sides(const YamlNode& error, std::size_t row, HepdataError& into) {
  if (error.find("symerror") != nullptr) {
    const ErrorSize size = into.read_size(optional_text(error, "symerror"), row);
    return {size, {-size.size, size.relative}};
  }
  const YamlNode* sides = error.find("asymerror");
  if (sides == nullptr && error.find("value") != nullptr) {
    throw InputError(error.place(), "this error has a `value`, as in a MAP table, not a `symerror`",
                     "name the file with `map` in place of `hepdata`");
  }
  if (sides == nullptr || !sides->is_map() || !sides->find("plus") || !sides->find("minus")) {
    refuse_off_schema(error, "an error needs `symerror`, or `asymerror` with `plus` and `minus`");
  }
  return {into.read_size(optional_text(*sides, "plus"), row),
          into.read_size(optional_text(*sides, "minus"), row)};
}

/// Points may list different errors, so each is known by its label and which repeat of it it is.
void read_errors(const std::vector<YamlNode>& points, std::size_t& cells,
                 HepdataVariable& variable) {
  std::map<std::pair<std::string, int>, std::size_t> index;
  for (std::size_t row = 0; row < points.size(); ++row) {
    const YamlNode* errors = points[row].find("errors");
    if (errors == nullptr || errors->is_null()) continue;
    if (!errors->is_list()) refuse_off_schema(*errors, "`errors` must be a list");
    std::map<std::string, int> repeats;
    for (const YamlNode& error : errors->items()) {
      std::string label = optional_text(error, "label");
      if (label.empty()) label = "error";
      const std::string key = to_lower(label);
      const auto [entry, is_new] = index.emplace(std::pair(key, repeats[key]++), index.size());
      if (is_new) {
        cells += points.size();
        if (cells > kMaxCells) {
          throw LimitError(error.place(), fmt::format("more than {} errors in all", kMaxCells),
                           "split the table");
        }
        variable.errors.push_back({label, std::vector<HepdataError::Sides>(points.size())});
      }
      HepdataError& known = variable.errors[entry->second];
      known.sizes[row] = read_sides(error, row, known);
    }
  }
  number_repeated_labels(variable.errors);
}

HepdataVariable read_variable(const YamlNode& node, std::size_t& cells) {
  HepdataVariable variable;
  variable.name = optional_text(node.at("header"), "name");
  variable.units = optional_text(node.at("header"), "units");
  if (const YamlNode* qualifiers = node.find("qualifiers"); qualifiers && !qualifiers->is_null()) {
    for (const YamlNode& item : qualifiers->items()) {
      variable.qualifiers.push_back({optional_text(item, "name"), optional_text(item, "units"),
                                     optional_text(item, "value")});
    }
  }
  const std::vector<YamlNode>& points = node.at("values").items();
  for (const YamlNode& point : points) {
    point.allow_keys({"value", "low", "high", "errors"});
    variable.cells.push_back({optional_text(point, "value"), optional_text(point, "low"),
                              optional_text(point, "high"), point.place().line});
  }
  read_errors(points, cells, variable);
  return variable;
}

HepdataTable read_table(const YamlNode& document, std::size_t& cells,
                        const AnalysisLimits& limits) {
  HepdataTable table{document.place(), {}, {}, read_keywords(document)};
  for (const bool dependent : {true, false}) {
    const YamlNode& list = document.at(dependent ? "dependent_variables" : "independent_variables");
    for (const YamlNode& node : list.items()) {
      auto& variables = dependent ? table.dependent : table.independent;
      const std::size_t count = variables.emplace_back(read_variable(node, cells)).cells.size();
      check_table_size(count, 1, node.place(), limits);
      if (count != table.rows() || count == 0) {
        refuse_off_schema(node, fmt::format("this variable has {} values, and the first has {}",
                                            count, table.rows()));
      }
    }
    if (table.dependent.empty()) refuse_off_schema(list, "there is no dependent variable");
  }
  // A submission in one file names its tables, and that name tells their variables apart.
  if (const std::string name = optional_text(document, "name"); !name.empty()) {
    for (HepdataVariable& variable : table.dependent) {
      variable.qualifiers.push_back({"table", "", name.substr(0, 64)});
    }
  }
  return table;
}

/// Whether the line has the pair "LABEL +", "LABEL -" of a download, and no title of a user's
/// table.
bool is_csv_header(std::string_view line) {
  const auto separator = line.find_first_of("\t;");
  const auto cells = take_record(line, separator == line.npos ? ',' : line[separator])
                         .value_or(std::vector<std::string>());
  bool has_pair = false;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string key = simplify(cells[i]);
    if (key == "observable" || key == "value") return false;
    has_pair = has_pair || (i > 1 && key.size() > 1 && key.ends_with('-') &&
                            simplify(cells[i - 1]) == key.substr(0, key.size() - 1) + "+");
  }
  return has_pair;
}

}  // namespace

std::vector<HepdataQualifier> read_keywords(const YamlNode& document) {
  std::vector<HepdataQualifier> keywords;
  const YamlNode* list = document.find("keywords");
  if (list == nullptr || !list->is_list()) return keywords;
  for (const YamlNode& keyword : list->items()) {
    const YamlNode* values = keyword.is_map() ? keyword.find("values") : nullptr;
    if (values == nullptr || !values->is_list()) continue;
    for (const YamlNode& value : values->items()) {
      if (!value.is_scalar() || keywords.size() >= 100) continue;
      keywords.push_back(
          {optional_text(keyword, "name").substr(0, 100), "", value.text().substr(0, 100)});
    }
  }
  return keywords;
}

std::string hepdata_text(std::string_view text) {
  text = trim(text);
  const bool only_dashes = text.find_first_not_of('-') == std::string_view::npos;
  return only_dashes ? std::string() : std::string(text);
}

ErrorSize HepdataError::read_size(std::string_view text, std::size_t row) {
  if (text.empty()) return {};
  if (const auto size = parse_error_size(text)) return *size;
  unreadable.emplace(row, text.substr(0, 100));
  return {};
}

void number_repeated_labels(std::vector<HepdataError>& errors) {
  std::map<std::string, int> total, seen;
  for (const HepdataError& error : errors) ++total[to_lower(error.label)];
  for (HepdataError& error : errors) {
    const std::string key = to_lower(error.label);
    if (total[key] > 1) error.label += fmt::format("#{}", ++seen[key]);
  }
}

HepdataForm hepdata_form(std::string_view text) {
  bool is_csv = false;
  for (int number = 0; !text.empty(); ++number) {
    const std::string_view line = trim(take_line(text));
    is_csv = is_csv || (number < 20 && is_csv_header(line));
    if (line.find("dependent_variables") != std::string_view::npos ||
        line.starts_with("data_file:")) {
      if (!line.starts_with('#')) return HepdataForm::kYaml;
    }
    is_csv = is_csv || line.starts_with("#:") || line.starts_with("\"#:");
  }
  return is_csv ? HepdataForm::kCsv : HepdataForm::kNone;
}

std::vector<HepdataTable> parse_hepdata(const File& file, const AnalysisLimits& limits) {
  if (const std::string text = decode_text(file); hepdata_form(text) != HepdataForm::kYaml) {
    return parse_hepdata_csv(text, file.name, limits);
  }
  std::vector<HepdataTable> tables;
  std::vector<std::string> data_files;
  std::size_t cells = 0;
  for (const YamlNode& document : parse_yaml_documents(file)) {
    limits.checkpoint();
    if (document.find("dependent_variables") || document.find("independent_variables")) {
      tables.push_back(read_table(document, cells, limits));
    } else if (const YamlNode* name = document.find("data_file")) {
      data_files.push_back(name->text());
    }
  }
  if (tables.empty()) {
    throw InputError({file.name},
                     data_files.empty() ? "there is no HEPData table in this file"
                                        : "this file only lists a HEPData submission's tables",
                     suggest("", data_files));
  }
  return tables;
}

}  // namespace mellinfit
