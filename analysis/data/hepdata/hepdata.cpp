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

HepdataError::Sides read_sides(const YamlNode& error) {
  if (error.find("symerror") != nullptr) {
    const ErrorSize size = parse_hepdata_error(optional_text(error, "symerror"), error.place());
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
  return {parse_hepdata_error(optional_text(*sides, "plus"), error.place()),
          parse_hepdata_error(optional_text(*sides, "minus"), error.place())};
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
      const auto [entry, is_new] = index.emplace(std::pair(label, repeats[label]++), index.size());
      if (is_new) {
        cells += points.size();
        if (cells > kMaxCells) {
          throw LimitError(error.place(), fmt::format("more than {} errors in all", kMaxCells),
                           "split the table");
        }
        variable.errors.push_back({label, std::vector<HepdataError::Sides>(points.size())});
      }
      variable.errors[entry->second].sizes[row] = read_sides(error);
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
  HepdataTable table{document.place(), {}, {}};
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

}  // namespace

std::string hepdata_text(std::string_view text) {
  text = trim(text);
  const bool only_dashes = text.find_first_not_of('-') == std::string_view::npos;
  return only_dashes ? std::string() : std::string(text);
}

ErrorSize parse_hepdata_error(std::string_view text, const Place& place) {
  if (text.empty()) return {};
  if (const auto size = parse_error_size(text)) return *size;
  throw InputError(place, "the error " + quote(text) + " is not a number or a percentage",
                   "correct it");
}

void number_repeated_labels(std::vector<HepdataError>& errors) {
  std::map<std::string, int> total, seen;
  for (const HepdataError& error : errors) ++total[error.label];
  for (HepdataError& error : errors) {
    if (total[error.label] > 1) error.label += fmt::format("#{}", ++seen[error.label]);
  }
}

HepdataForm hepdata_form(std::string_view text) {
  bool has_marked_comment = false;
  while (!text.empty()) {
    const std::string_view line = trim(take_line(text));
    if (line.find("dependent_variables") != std::string_view::npos ||
        line.starts_with("data_file:")) {
      if (!line.starts_with('#')) return HepdataForm::kYaml;
    }
    has_marked_comment = has_marked_comment || line.starts_with("#:") || line.starts_with("\"#:");
  }
  return has_marked_comment ? HepdataForm::kCsv : HepdataForm::kNone;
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
