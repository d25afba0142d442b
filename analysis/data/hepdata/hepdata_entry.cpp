#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "analysis/data/titles/titles.h"
#include "base/text.h"

namespace mellinfit {
namespace {

class EntryReader {
 public:
  EntryReader(const YamlNode& entry, const AnalysisLimits& limits)
      : entry_(entry), limits_(limits), columns_(entry.find("columns")) {
    if (columns_ != nullptr) columns_->allow_keys({"x", "Q2", "z", "zmin", "zmax"});
    if (const YamlNode* rule = entry.find("asymmetric")) {
      asymmetric_ = to_lower(rule->text());
      const std::vector<std::string> rules = {"average", "larger", "shift"};
      if (std::ranges::find(rules, asymmetric_) == rules.end()) {
        throw InputError(rule->place(), "unknown rule " + quote(rule->text()),
                         suggest(rule->text(), rules));
      }
    }
  }

  void append(const File& file, const std::string& name) {
    const std::vector<HepdataTable> tables = read_hepdata_tables(file, entry_, limits_);
    const HepdataChoice choice = choose_variable(tables, entry_);
    if (result_.values.empty()) result_.table.header = choice.table->place;
    check_title(*choice.variable);
    first_ = result_.values.size();
    append_values(*choice.variable, choice.table->place.file);
    for (const HepdataError& error : choice.variable->errors) append_error(error);
    for (ReportedError& error : result_.errors) error.sizes.resize(result_.values.size());
    for (const Field field : {Field::kX, Field::kQ2, Field::kZ, Field::kZMin, Field::kZMax}) {
      append_field(choice, field);
    }
    if (entry_.find("grid") != nullptr) {
      append_bins(*choice.table);
      describe_bins(choice, first_, result_);
    }
    if (first_ == 0) {
      // The tables of an archive must not all take its name.
      const std::string& path = is_hepdata_archive(file) ? choice.table->place.file : name;
      result_.name = std::filesystem::path(path).stem().string();
    }
  }

  Measurement finish() {
    result_.may_list_totals = true;
    if (has_squared_) result_.notes.emplace_back("Q2 is the square of the table's Q");
    if (midpoints_ > 0) {
      result_.notes.push_back(fmt::format(
          "{} values of x or Q2 are the middles of bins, since the table gives no other",
          midpoints_));
    }
    if (has_asymmetric_ && entry_.find("asymmetric") == nullptr) {
      result_.notes.emplace_back(
          "the two sides of asymmetric errors are averaged; `asymmetric` offers other rules");
    }
    return std::move(result_);
  }

 private:
  void check_title(const HepdataVariable& variable) {
    const bool has_factor = entry_.find("factor") != nullptr;
    const YamlNode* node = entry_.find("observable");
    if (node != nullptr && node->is_list())
      node = node->items().empty() ? nullptr : &node->items().front();
    const std::string observable = node && node->is_scalar() ? node->text() : "";
    check_value_title(variable.title(), observable, has_factor, entry_.place(), result_.notes);
    const std::string unit = parse_title(variable.title()).unit;
    if (has_factor || !simplify(observable).starts_with("xsec") || unit == "pb" || unit == "pb/gev")
      return;
    throw InputError(entry_.place(),
                     quote(variable.title()) + " may not be in the unit of the prediction",
                     "convert it with `factor`, or confirm it with `factor: 1`");
  }

  void append_values(const HepdataVariable& variable, const std::string& file) {
    check_table_size(first_ + variable.cells.size(), result_.errors.size() + variable.errors.size(),
                     {file}, limits_);
    for (const HepdataCell& cell : variable.cells) {
      const auto value = parse_number(cell.value);
      const bool is_missing = cell.value.empty() && cell.low.empty();
      result_.values.push_back(value.value_or(0));
      result_.missing.push_back(is_missing);
      result_.table.rows.push_back(
          {{file, cell.line}, std::vector<std::string>(result_.table.columns.size())});
      if (value || is_missing) continue;
      add_fault(result_.values.size() - 1, "the value " + quote(cell.value) + " is not a number",
                "correct it, write '-' for a value that is missing");
    }
    unshifted_ = result_.values;
  }

  /// With `shift`, the mean and width of D'Agostini, arXiv:physics/0403086, as in the function
  /// symmetrize_errors of NNPDF's nnpdf_data. Its two sides keep their signs.
  ErrorSize symmetrize(const HepdataError::Sides& sides, std::size_t row) {
    const auto [plus, minus] = sides;
    const bool shifts = asymmetric_ == "shift";
    if (plus.relative == minus.relative &&
        (plus.size == -minus.size || (plus.size == minus.size && !shifts)))
      return plus;
    has_asymmetric_ = true;
    const double scale = std::abs(unshifted_[row]);
    const double up = plus.absolute(scale), down = minus.absolute(scale);
    const bool is_relative = plus.relative && minus.relative && scale > 0;
    const double sign = up > 0 || (up == 0 && down < 0) ? 1 : -1;
    if (shifts) {
      const double shift = (up + down) / 2, average = (up - down) / 2;
      result_.values[row] += shift;
      const double width = sign * std::sqrt(average * average + 2 * shift * shift);
      return {is_relative && unshifted_[row] < 0 ? -width : width, false};
    }
    const double size = asymmetric_ == "larger" ? std::max(std::abs(up), std::abs(down))
                                                : (std::abs(up) + std::abs(down)) / 2;
    return {sign * size / (is_relative ? scale : 1), is_relative};
  }

  void append_error(const HepdataError& source) {
    const auto [entry, is_new] =
        error_index_.emplace(to_lower(source.label), result_.errors.size());
    if (is_new) {
      const bool statistical = to_lower(source.label).starts_with("stat");
      result_.errors.push_back({.label = source.label, .assumed = !statistical});
    }
    std::vector<ErrorSize>& sizes = result_.errors[entry->second].sizes;
    sizes.resize(first_);
    for (const HepdataError::Sides& sides : source.sizes) {
      sizes.push_back(symmetrize(sides, sizes.size()));
    }
    for (const auto& [row, text] : source.unreadable) {
      add_fault(first_ + row, "the error " + quote(text) + " is not a number or a percentage",
                "correct it");
    }
  }

  void add_fault(std::size_t row, std::string_view cause, std::string_view remedy) {
    if (result_.faults.contains(row)) return;
    result_.faults.emplace(
        row, InputError(result_.table.rows[row].place, cause,
                        fmt::format("{}, or leave the point out with `exclude`", remedy)));
  }

  /// The column or qualifier of this title, as a variable with a cell for each row.
  HepdataVariable look_up(const HepdataChoice& choice, const std::string& title,
                          const Place& place) const {
    std::vector<std::string> titles;
    for (const bool exactly : {true, false}) {
      const auto matches = [&](const std::string& name) {
        if (exactly) titles.push_back(name);
        return exactly ? name == title : simplify(name) == simplify(title);
      };
      for (const auto* list : {&choice.table->independent, &choice.table->dependent}) {
        for (const HepdataVariable& variable : *list) {
          if (matches(variable.title()) || (!exactly && matches(variable.name))) return variable;
        }
      }
      for (const HepdataQualifier& qualifier : choice.variable->qualifiers) {
        if (!matches(qualifier.name)) continue;
        const HepdataCell cell{qualifier.value.substr(0, 100), "", "", 0};
        return {qualifier.name, qualifier.units, {}, std::vector(choice.table->rows(), cell), {}};
      }
    }
    throw InputError(place,
                     choice.table->place.file + " has no column or qualifier " + quote(title),
                     suggest(title, titles));
  }

  bool card_gives(Field field) const {
    if (field < Field::kZ) return entry_.find(field_name(field)) != nullptr;
    return entry_.find("z") != nullptr || entry_.find("zmin") != nullptr ||
           (columns_ != nullptr && (columns_->find("z") || columns_->find("zmin")));
  }

  void append_field(const HepdataChoice& choice, Field field) {
    const YamlNode* named = columns_ ? columns_->find(field_name(field)) : nullptr;
    if (!named && (card_gives(field) || entry_.find("grid") != nullptr)) return;
    const auto title = named ? named->text() : find_kinematics(choice, field);
    if (!title && (field == Field::kX || field == Field::kQ2)) {
      throw InputError(entry_.place(),
                       fmt::format("no single column of {} is plainly {}", choice.table->place.file,
                                   field_name(field)),
                       fmt::format("name it with `columns: {{{0}: TITLE}}`, give `{0}` itself, or "
                                   "for a hadronic process give a `grid`",
                                   field_name(field)));
    }
    if (!title) return;
    const HepdataVariable variable =
        look_up(choice, *title, named ? named->place() : entry_.place());
    check_kinematic_title(variable.title(), field, choice.table->place);
    const bool is_root =
        field == Field::kQ2 && holds_root_of_q2(bare_title(variable.title()).title);
    if (!named && !is_root && !is_natural_unit(field, simplify(variable.units))) {
      throw InputError(choice.table->place,
                       "the unit of " + quote(variable.title()) + " is not known",
                       "if Q2 is in GeV^2 and x and z are fractions, name them under `columns`");
    }
    has_squared_ = has_squared_ || is_root;
    for (std::size_t i = 0; i < variable.cells.size(); ++i) {
      if (result_.missing[first_ + i]) continue;
      set_cell(field, with_bin(variable.cells[i], field), i);
      const auto root = is_root ? parse_number(result_.cell(first_ + i, field)) : std::nullopt;
      if (root && *root > 0) set(field, i, fmt::format("{:.15g}", *root * *root));
    }
  }

  void set(Field field, std::size_t row, const std::string& text) {
    const std::size_t column = result_.column(field);
    result_.table.rows[first_ + row].cells[column] = text;
  }

  void set_cell(Field field, const HepdataCell& cell, std::size_t row) {
    const auto low = parse_number(cell.low), high = parse_number(cell.high);
    const bool is_qualifier = cell.line == 0;
    if (field == Field::kZ && low && high && *low < *high) {
      set(Field::kZMin, row, cell.low);
      set(Field::kZMax, row, cell.high);
    } else if (!cell.value.empty() || !low || !high) {
      set(field, row, cell.value);
    } else if (is_qualifier) {
      throw InputError(entry_.place(),
                       fmt::format("the table gives {} only as its whole range, {} to {}",
                                   field_name(field), cell.low, cell.high),
                       fmt::format("give `{}` in this entry, as one value or one for each point",
                                   field_name(field)));
    } else {
      set(field, row, fmt::format("{:.12g}", (*low + *high) / 2));
      ++midpoints_;
    }
  }

  /// For the reader of a prediction: which bin of the measurement each point is.
  void append_bins(const HepdataTable& table) {
    if (table.independent.empty()) return;
    const HepdataVariable& variable = table.independent.front();
    if (first_ == 0) {
      result_.table.columns.emplace_back("at");
      for (TableRow& row : result_.table.rows) row.cells.emplace_back();
      bin_column_ = result_.table.columns.size() - 1;
    }
    for (std::size_t i = 0; bin_column_ && i < variable.cells.size(); ++i) {
      const HepdataCell& cell = variable.cells[i];
      result_.table.rows[first_ + i].cells[*bin_column_] =
          cell.value.empty() ? cell.low + " to " + cell.high : cell.value;
    }
  }

  const YamlNode& entry_;
  const AnalysisLimits& limits_;
  const YamlNode* columns_;
  std::string asymmetric_ = "average";
  Measurement result_;
  std::vector<double> unshifted_;
  std::map<std::string, std::size_t> error_index_;
  std::optional<std::size_t> bin_column_;
  std::size_t first_ = 0;  ///< The first row of the file that is being appended.
  std::size_t midpoints_ = 0;
  bool has_asymmetric_ = false;
  bool has_squared_ = false;
};

}  // namespace

Measurement read_hepdata_entry(const YamlNode& entry, FileSource& files,
                               const AnalysisLimits& limits) {
  const YamlNode& node = entry.at("hepdata");
  const std::vector<YamlNode> paths = node.is_list() ? node.items() : std::vector{node};
  if (paths.empty() || paths.size() > 1000) {
    throw InputError(node.place(), "this list of files is empty or too long", "name 1 to 1000");
  }
  EntryReader reader(entry, limits);
  for (const YamlNode& path : paths) {
    limits.checkpoint();
    reader.append(read_named(files, path.text(), path.place()).file, path.text());
  }
  return reader.finish();
}

}  // namespace mellinfit
