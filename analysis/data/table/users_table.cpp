#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "analysis/data/table/table_columns.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Kind = ColumnMeaning::Kind;
using Convention = ColumnMeaning (*)(std::string_view);

/// What a card's entry says about the columns of its table, by their titles in lower case.
class ColumnRules {
 public:
  ColumnRules(const YamlNode* entry, Convention convention) : convention_(convention) {
    if (entry == nullptr) return;
    const YamlNode* columns = entry->find("columns");
    if (columns != nullptr && !columns->is_list()) {
      for (const YamlEntry& rule : columns->entries()) rename(rule);
    }
    if (const YamlNode* ignore = entry->find("ignore")) {
      for (const YamlNode& title : ignore->is_list() ? ignore->items() : std::vector{*ignore}) {
        add(title, {.kind = Kind::kIgnored});
      }
    }
    if (const YamlNode* errors = entry->find("errors")) {
      for (const YamlEntry& rule : errors->entries()) listed_errors_.insert(to_lower(rule.key));
    }
  }

  ColumnMeaning meaning(std::string_view title) const {
    const std::string key = to_lower(title);
    if (const auto rule = rules_.find(key); rule != rules_.end()) return rule->second.meaning;
    ColumnMeaning meaning = convention_(title);
    if (meaning.kind == Kind::kUnknown && listed_errors_.contains(key)) {
      meaning.kind = Kind::kError;
      meaning.error.label = title;
    }
    // A column that the card names for a role displaces one that has the role's own title,
    // unless that is an error.
    if (renamed_.contains(parse_title(title).key)) return {.kind = Kind::kIgnored};
    return meaning;
  }

  void require_columns(const Table& table) const {
    std::set<std::string> titles;
    for (const std::string& title : table.columns) titles.insert(to_lower(title));
    for (const auto& [title, rule] : rules_) {
      if (titles.contains(title)) continue;
      throw InputError(rule.place, table.header.file + " has no column " + quote(title),
                       suggest(title, table.columns));
    }
  }

 private:
  struct Rule {
    ColumnMeaning meaning;
    Place place;
  };

  void add(const YamlNode& title, ColumnMeaning meaning) {
    if (!rules_.emplace(to_lower(title.text()), Rule{std::move(meaning), title.place()}).second) {
      throw InputError(title.place(), "the column " + quote(title.text()) + " is named twice",
                       "give it one role");
    }
  }

  void rename(const YamlEntry& rule) {
    ColumnMeaning meaning = column_meaning(rule.key);
    if (meaning.kind == Kind::kUnknown) {
      std::vector<std::string> roles = field_names();
      roles.insert(roles.end(), {"value", "stat", "sys", "corr_NAME", "mult_NAME"});
      throw InputError(rule.value.place(), "unknown column " + quote(rule.key),
                       suggest(rule.key, roles));
    }
    if (meaning.kind == Kind::kError && parse_title(rule.value.text()).unit == "%") {
      meaning.unit = "%";
    }
    if (meaning.kind != Kind::kError) renamed_.insert(parse_title(rule.key).key);
    add(rule.value, std::move(meaning));
  }

  Convention convention_;
  std::map<std::string, Rule> rules_;
  std::set<std::string> renamed_;
  std::set<std::string> listed_errors_;
};

TableLayout layout_of(const YamlNode* entry, const ColumnRules& rules) {
  TableLayout layout;
  layout.is_known_column = [&rules](std::string_view title) {
    const Kind kind = rules.meaning(title).kind;
    return kind != Kind::kUnknown && kind != Kind::kIgnored;
  };
  if (entry == nullptr) return layout;
  if (const YamlNode* columns = entry->find("columns"); columns && columns->is_list()) {
    for (const YamlNode& title : columns->items()) layout.columns.push_back(title.text());
  }
  if (const YamlNode* lines = entry->find("lines")) {
    if (lines->items().size() == 2) {
      layout.first_line = lines->items()[0].integer();
      layout.last_line = lines->items()[1].integer();
    }
    if (layout.first_line < 1 || layout.last_line < layout.first_line) {
      throw InputError(lines->place(), "this is no range of lines", "write [first, last], from 1");
    }
  }
  return layout;
}

class TableReader {
 public:
  TableReader(const File& file, const YamlNode* entry, Convention convention,
              const AnalysisLimits& limits) {
    const ColumnRules rules(entry, convention);
    result_.is_users_table = true;
    result_.table = parse_table(file, layout_of(entry, rules), limits);
    rules.require_columns(table());
    for (const std::string& title : table().columns) meanings_.push_back(rules.meaning(title));
    find_fields();
    if (entry == nullptr || entry->find("hadron") == nullptr) assume_pions();
    has_factor_ = entry != nullptr && entry->find("factor") != nullptr;
    has_covariance_ = entry != nullptr && entry->find("covariance") != nullptr;
  }

  void read_values() {
    std::optional<std::size_t> value_column;
    for (std::size_t column = 0; column < meanings_.size(); ++column) {
      if (meanings_[column].kind != Kind::kValue) continue;
      if (value_column) refuse_twice(*value_column, column);
      value_column = column;
    }
    const bool has_errors = std::any_of(meanings_.begin(), meanings_.end(),
                                        [](auto& meaning) { return meaning.kind == Kind::kError; });
    if (!value_column && !has_errors) return;
    review_unknown_columns();
    if (!value_column) {
      throw InputError(
          table().header, "the table has errors but no column 'value'",
          "rename the measured column, or name it in the card: `columns: {value: ...}`");
    }
    if (!has_errors && !has_covariance_) {
      result_.notes.emplace_back("its values have no errors, so it can only be predicted");
      return;
    }
    std::vector<double> values = numbers(*value_column);
    result_.errors = errors(meanings_[*value_column].unit);
    result_.values = std::move(values);
  }

  Measurement& result() { return result_; }

 private:
  const Table& table() const { return result_.table; }

  [[noreturn]] void refuse_twice(std::size_t first, std::size_t second) const {
    throw InputError(table().header,
                     fmt::format("the columns {} and {} mean the same",
                                 quote(table().columns[first]), quote(table().columns[second])),
                     "remove or rename one");
  }

  [[noreturn]] void refuse_unit(std::size_t column, std::string_view remedy) const {
    throw InputError(table().header,
                     "the unit of the column " + quote(table().columns[column]) + " is not known",
                     remedy);
  }

  [[noreturn]] void refuse_cell(const TableRow& row, std::size_t column,
                                std::string_view cause = "which is not a number") const {
    const std::string& cell = row.cells[column];
    const std::string title = quote(table().columns[column]);
    if (cell.empty()) {
      throw InputError(
          row.place, "the column " + title + " is empty",
          "fill it, with 0 for an error that does not apply, or start the line with '#'");
    }
    throw InputError(row.place,
                     fmt::format("the column {} holds {}, {}", title, quote(cell), cause),
                     "correct it, or start the line with '#'");
  }

  void find_fields() {
    for (const bool aliases : {false, true}) {
      for (std::size_t column = 0; column < meanings_.size(); ++column) {
        const ColumnMeaning& meaning = meanings_[column];
        if (meaning.kind != Kind::kField || meaning.field.is_alias != aliases) continue;
        const auto [entry, is_new] = result_.field_columns.emplace(meaning.field.field, column);
        if (!is_new && meanings_[entry->second].field.is_alias == aliases) {
          refuse_twice(entry->second, column);
        }
        if (is_new && !is_natural_unit(meaning.field.field, meaning.unit)) {
          refuse_unit(column, "give Q2 in GeV^2, and x and z as plain fractions");
        }
      }
    }
  }

  /// Tables of fragmentation functions often name their hadron only in their title.
  void assume_pions() {
    if (result_.field_columns.contains(Field::kHadron)) return;
    for (std::size_t row = 0; row < table().rows.size(); ++row) {
      if (find_observable(result_.cell(row, Field::kObservable)) != Observable::kZD) continue;
      result_.default_hadron = "pi+";
      result_.notes.emplace_back("it has no column 'hadron', so zD is that of pi+");
      return;
    }
  }

  void review_unknown_columns() {
    std::vector<std::string> unused;
    for (std::size_t column = 0; column < meanings_.size(); ++column) {
      const std::string& title = table().columns[column];
      if (meanings_[column].kind != Kind::kUnknown || is_descriptive_column(title)) continue;
      const bool numeric = std::any_of(table().rows.begin(), table().rows.end(), [&](auto& row) {
        const std::string& cell = row.cells[column];
        return parse_error_size(cell) || cell.starts_with("\u00B1") || cell.starts_with("+");
      });
      if (!numeric) continue;
      if (const auto remedy = remedy_for_unmarked(title)) {
        throw InputError(table().header,
                         "the unknown column " + quote(title) + " may hold values or errors",
                         *remedy);
      }
      if (unused.size() < 20) unused.push_back(quote(title));
    }
    if (unused.empty()) return;
    result_.notes.push_back(fmt::format(
        "warning: columns that are not used: {}; if one is an error, start its name with uncorr_, "
        "corr_ or mult_, and otherwise list it under `ignore`",
        fmt::join(unused, ", ")));
  }

  std::vector<double> numbers(std::size_t column) const {
    const std::string& unit = meanings_[column].unit;
    if (!has_factor_ && !unit.empty() && unit != "pb" && unit != "pb/gev") {
      refuse_unit(column, "convert to plain numbers or pb with `factor` in the card's entry");
    }
    std::vector<double> result;
    for (const TableRow& row : table().rows) {
      const auto number = parse_number(row.cells[column]);
      if (!number) refuse_cell(row, column);
      result.push_back(*number);
    }
    return result;
  }

  ReportedError error_of(std::size_t column) const {
    ReportedError error = meanings_[column].error;
    const bool correlated = error.treatment != Treatment::kUncorrelated;
    const bool marked = column_meaning(table().columns[column]).kind == Kind::kError;
    for (const TableRow& row : table().rows) {
      const std::string& cell = row.cells[column];
      auto size = cell.empty() && correlated ? ErrorSize() : parse_error_size(cell);
      if (!size) refuse_cell(row, column);
      if (size->size < 0 && !correlated && marked) refuse_cell(row, column, "which is negative");
      if (meanings_[column].unit == "%" && !size->relative) size = {size->size / 100, true};
      error.sizes.push_back(*size);
    }
    return error;
  }

  std::vector<ReportedError> errors(const std::string& value_unit) const {
    std::vector<ReportedError> result;
    std::map<std::string, std::size_t> columns;
    for (std::size_t column = 0; column < meanings_.size(); ++column) {
      const ColumnMeaning& meaning = meanings_[column];
      if (meaning.kind != Kind::kError) continue;
      const auto [entry, is_new] = columns.emplace(to_lower(meaning.error.label), column);
      if (!is_new) refuse_twice(entry->second, column);
      const bool percent = meaning.unit == "%";
      if (percent ? value_unit == "%" : !meaning.unit.empty() && meaning.unit != value_unit) {
        refuse_unit(column, "give no unit for that of the values, or % for a part of the value");
      }
      result.push_back(error_of(column));
    }
    if (columns.contains("error") && (columns.contains("stat") || columns.contains("sys"))) {
      throw InputError(table().header, "the column 'error' may be the total of 'stat' and 'sys'",
                       "if so, list it under `ignore`; if not, rename it to uncorr_NAME");
    }
    return result;
  }

  Measurement result_;
  std::vector<ColumnMeaning> meanings_;
  bool has_factor_ = false;
  bool has_covariance_ = false;
};

/// JAM writes A1 for the semi-inclusive asymmetry too, and h for helium-3.
void translate_jam_cells(Measurement& measurement) {
  for (std::size_t row = 0; row < measurement.table.rows.size(); ++row) {
    const auto set = [&](Field field, const char* text) {
      measurement.table.rows[row].cells[measurement.column(field)] = text;
    };
    if (measurement.cell(row, Field::kTarget) == "h") set(Field::kTarget, "he3");
    if (measurement.cell(row, Field::kObservable) == "A1" &&
        !measurement.cell(row, Field::kHadron).empty()) {
      set(Field::kObservable, "A1h");
    }
  }
}

}  // namespace

Measurement read_table_entry(const YamlNode& entry, FileSource& files,
                             const AnalysisLimits& limits) {
  const YamlNode& path = entry.at("table");
  const LocatedFile found = read_named(files, path.text(), path.place());
  TableReader reader(found.file, &entry, column_meaning, limits);
  reader.read_values();
  reader.result().name = std::filesystem::path(path.text()).stem().string();
  reader.result().grid_folder = beside(found.ref, "");
  return std::move(reader.result());
}

Measurement read_jam_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits) {
  const YamlNode& node = entry.at("jam");
  const std::string name = checked_path(node.text(), node.place());
  const auto found =
      read_first(files, {{FileRef::Root::kDataFolder, "sidis/jam-xlsx/" + name + ".xlsx"},
                         {FileRef::Root::kCardFolder, name},
                         {FileRef::Root::kDataFolder, name}});
  if (!found) {
    throw InputError(node.place(), "there is no JAM spreadsheet " + quote(name),
                     "run `mellinfit data get jam-sidis`, or give a path relative to the card");
  }
  TableReader reader(found->file, &entry, jam_column_meaning, limits);
  reader.read_values();
  reader.result().name = "JAM_" + std::filesystem::path(name).stem().string();
  translate_jam_cells(reader.result());
  return std::move(reader.result());
}

Measurement read_request_table(const File& file, const AnalysisLimits& limits) {
  TableReader reader(file, nullptr, column_meaning, limits);
  reader.result().name = "table";
  reader.result().grid_folder = {FileRef::Root::kTableFolder, ""};
  return std::move(reader.result());
}

}  // namespace mellinfit
