#include "analysis/data/table/table_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "analysis/data/table/column_rules.h"
#include "analysis/data/titles/titles.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Kind = ColumnMeaning::Kind;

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
  TableReader(const File& file, const YamlNode* entry, const TableConvention& convention,
              const AnalysisLimits& limits)
      : convention_(convention) {
    const ColumnRules rules(entry, convention);
    result_.is_users_table = true;
    result_.may_list_totals = convention.rule_for_errors.empty();
    result_.table = parse_table(file, layout_of(entry, rules), limits);
    rules.require_columns(table());
    for (const std::string& title : table().columns) meanings_.push_back(rules.meaning(title));
    find_fields();
    if (entry == nullptr || entry->find("Q2") == nullptr) square_q();
    const YamlNode* observable = entry ? entry->find("observable") : nullptr;
    observable_ = observable && observable->is_scalar() ? observable->text()
                                                        : result_.cell(0, Field::kObservable);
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
    check_renamed_titles(*value_column);
    std::vector<double> values = numbers(*value_column);
    result_.errors = errors(meanings_[*value_column].unit);
    result_.values = std::move(values);
  }

  Measurement& result() { return result_; }

 private:
  const Table& table() const { return result_.table; }
  bool errors_are_fixed() const { return !convention_.rule_for_errors.empty(); }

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
                     "correct it, start the line with '#', or leave the point out with `exclude`");
  }

  void find_fields() {
    for (const bool aliases : {false, true}) {
      for (std::size_t column = 0; column < meanings_.size(); ++column) {
        const ColumnMeaning& meaning = meanings_[column];
        if (meaning.kind != Kind::kField || meaning.field.is_alias != aliases) continue;
        if (describes_bin(meaning.field.field)) {
          if (is_natural_unit(meaning.field.field, meaning.unit)) {
            result_.field_columns.emplace(meaning.field.field, column);
          }
          continue;
        }
        const auto [entry, is_new] = result_.field_columns.emplace(meaning.field.field, column);
        if (!is_new && meanings_[entry->second].field.is_alias == aliases) {
          refuse_twice(entry->second, column);
        }
        if (meaning.renamed && meaning.field.field >= Field::kX &&
            meaning.field.field <= Field::kZMax) {
          check_kinematic_title(table().columns[column], meaning.field.field, table().header);
        }
        if (is_new && !is_natural_unit(meaning.field.field, meaning.unit)) {
          refuse_unit(column, "give Q2 in GeV^2, and x and z as plain fractions");
        }
      }
    }
  }

  /// Gives a table with Q in GeV a column of its squares.
  void square_q() {
    const auto named = result_.field_columns.find(Field::kQ2);
    for (std::size_t column = 0; column < meanings_.size(); ++column) {
      const Title title = bare_title(table().columns[column]).title;
      const bool is_named = named != result_.field_columns.end();
      if (is_named ? column != named->second : meanings_[column].kind != Kind::kUnknown) continue;
      if (!holds_root_of_q2(title) || (!is_named && title.unit.empty())) continue;
      if (title.unit.empty()) {
        throw InputError(table().header,
                         "the column " + quote(table().columns[column]) + " may hold Q or Q^2",
                         "title it 'Q [GeV]' or 'Q2'");
      }
      result_.notes.push_back("Q2 is the square of the column " + quote(table().columns[column]));
      result_.field_columns.erase(Field::kQ2);
      const std::size_t squares = result_.column(Field::kQ2);
      for (TableRow& row : result_.table.rows) {
        const auto q = parse_number(row.cells[column]);
        row.cells[squares] = q && *q > 0 ? fmt::format("{:.15g}", *q * *q) : row.cells[column];
      }
      meanings_[column].kind = Kind::kIgnored;
      return;
    }
  }

  /// The card may give the role of the value or of an error to a column of any title.
  void check_renamed_titles(std::size_t value_column) {
    const std::string& title = table().columns[value_column];
    if (meanings_[value_column].renamed) {
      check_value_title(title, observable_, has_factor_, table().header, result_.notes);
    }
    for (std::size_t column = 0; column < meanings_.size(); ++column) {
      const ColumnMeaning& meaning = meanings_[column];
      if (meaning.kind != Kind::kError || meaning.unit == "%" || has_factor_) continue;
      if (meaning.renamed && states_scale(table().columns[column])) {
        refuse_unit(
            column,
            "give it in the unit of the values, or end its title in % for a part of the value");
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
      if (const auto remedy = remedy_for_unmarked(title); remedy && !errors_are_fixed()) {
        throw InputError(table().header,
                         "the unknown column " + quote(title) + " may hold values or errors",
                         *remedy);
      }
      if (unused.size() < 20) unused.push_back(quote(title));
    }
    if (unused.empty()) return;
    if (errors_are_fixed()) {
      result_.notes.push_back(fmt::format("columns that are not used: {}; {}",
                                          fmt::join(unused, ", "), convention_.rule_for_errors));
      return;
    }
    result_.notes.push_back(fmt::format(
        "warning: columns that are not used: {}; if one is an error, start its name with uncorr_, "
        "corr_ or mult_, and otherwise list it under `ignore`",
        fmt::join(unused, ", ")));
  }

  std::vector<double> numbers(std::size_t column) {
    const std::string& unit = meanings_[column].unit;
    if (!has_factor_ && !unit.empty() && unit != "pb" && unit != "pb/gev") {
      refuse_unit(column, "convert to plain numbers or pb with `factor` in the card's entry");
    }
    std::vector<double> result;
    result.reserve(table().rows.size());
    for (const TableRow& row : table().rows) {
      result.push_back(result_.read_or_defer(result.size(), [&] {
        const auto number = parse_number(row.cells[column]);
        if (!number) refuse_cell(row, column);
        return *number;
      }));
    }
    return result;
  }

  ReportedError error_of(std::size_t column) {
    ReportedError error = meanings_[column].error;
    const bool correlated = error.treatment != Treatment::kUncorrelated;
    const bool marked = column_meaning(table().columns[column]).kind == Kind::kError;
    for (const TableRow& row : table().rows) {
      error.sizes.push_back(result_.read_or_defer(error.sizes.size(), [&] {
        const std::string& cell = row.cells[column];
        auto size = cell.empty() && correlated ? ErrorSize() : parse_error_size(cell);
        if (!size) refuse_cell(row, column);
        if (size->size < 0 && !correlated && marked) refuse_cell(row, column, "which is negative");
        if (meanings_[column].unit == "%" && !size->relative) size = {size->size / 100, true};
        return *size;
      }));
    }
    return error;
  }

  std::vector<ReportedError> errors(const std::string& value_unit) {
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

  TableConvention convention_;
  Measurement result_;
  std::vector<ColumnMeaning> meanings_;
  std::string observable_;  ///< Of the first row.
  bool has_factor_ = false;
  bool has_covariance_ = false;
};

}  // namespace

Measurement read_measured_table(const File& file, const YamlNode& entry,
                                const TableConvention& convention, const AnalysisLimits& limits) {
  TableReader reader(file, &entry, convention, limits);
  reader.read_values();
  return std::move(reader.result());
}

Measurement read_table_entry(const YamlNode& entry, FileSource& files,
                             const AnalysisLimits& limits) {
  const YamlNode& path = entry.at("table");
  const LocatedFile found = read_named(files, path.text(), path.place());
  Measurement result = read_measured_table(found.file, entry, {}, limits);
  result.name = std::filesystem::path(path.text()).stem().string();
  result.grid_folder = beside(found.ref, "");
  return result;
}

Measurement read_request_table(const File& file, const AnalysisLimits& limits) {
  TableReader reader(file, nullptr, {}, limits);
  reader.result().name = "table";
  reader.result().grid_folder = {FileRef::Root::kTableFolder, ""};
  return std::move(reader.result());
}

}  // namespace mellinfit
