#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "base/text.h"

namespace mellinfit {
namespace {

/// Reads a bin that is written as text: "0.2-0.85", "0.2 TO 0.85", or for z "> 0.2".
HepdataCell with_bin(HepdataCell cell, Field field) {
  if (parse_number(cell.value) || cell.value.size() > 100) return cell;
  const std::string text = to_lower(cell.value);
  if (field == Field::kZ && text.starts_with('>')) {
    return {"", std::string(trim(text.substr(text.starts_with(">=") ? 2 : 1))), "1", cell.line};
  }
  for (const std::string_view mark : {"to", "-"}) {
    for (auto at = text.find(mark, 1); at != std::string::npos; at = text.find(mark, at + 1)) {
      const std::string low(trim(text.substr(0, at))), high(trim(text.substr(at + mark.size())));
      if (parse_number(low) && parse_number(high)) return {"", low, high, cell.line};
    }
  }
  return cell;
}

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

  void append(const File& file) {
    const std::vector<HepdataTable> tables = parse_hepdata(file, limits_);
    const HepdataChoice choice = choose_variable(tables, entry_);
    if (result_.values.empty()) result_.table.header = choice.table->place;
    refuse_scaled_values(choice);
    first_ = result_.values.size();
    append_values(*choice.variable, file.name);
    for (const HepdataError& error : choice.variable->errors) append_error(error);
    for (ReportedError& error : result_.errors) error.sizes.resize(result_.values.size());
    for (const Field field : {Field::kX, Field::kQ2, Field::kZ, Field::kZMin, Field::kZMax}) {
      append_field(choice, field);
    }
    if (entry_.find("grid") != nullptr) append_bins(*choice.table);
  }

  Measurement finish() {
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
  void refuse_scaled_values(const HepdataChoice& choice) const {
    if (entry_.find("factor") != nullptr) return;
    const std::string title = to_lower(choice.variable->title());
    const Title parsed = parse_title(title);
    bool scaled = parsed.unit == "%" || parsed.unit == "pct";
    for (const std::string_view sign : {"10^", "10**", "10$^"}) {
      scaled = scaled || title.find(sign) != std::string::npos;
    }
    const YamlNode* observable = entry_.find("observable");
    if (observable && observable->is_scalar() && simplify(observable->text()).starts_with("xsec")) {
      scaled = scaled || (parsed.unit != "pb" && parsed.unit != "pb/gev");
    }
    if (!scaled) return;
    throw InputError(entry_.place(),
                     quote(choice.variable->title()) + " may not be in the unit of the prediction",
                     "convert it with `factor`, or confirm it with `factor: 1`");
  }

  void append_values(const HepdataVariable& variable, const std::string& file) {
    check_table_size(first_ + variable.cells.size(), result_.errors.size() + variable.errors.size(),
                     {file}, limits_);
    for (const HepdataCell& cell : variable.cells) {
      const auto value = parse_number(cell.value);
      if (!value && !(cell.value.empty() && cell.low.empty())) {
        throw InputError({file, cell.line}, "the value " + quote(cell.value) + " is not a number",
                         "correct it, or write '-' for a value that is missing");
      }
      result_.values.push_back(value.value_or(0));
      result_.missing.push_back(!value);
      result_.table.rows.push_back(
          {{file, cell.line}, std::vector<std::string>(result_.table.columns.size())});
    }
    unshifted_ = result_.values;
  }

  /// With `shift`, the mean and width of D'Agostini, arXiv:physics/0403086, as NNPDF uses them.
  ErrorSize symmetrize(const HepdataError::Sides& sides, std::size_t row) {
    const auto [plus, minus] = sides;
    if (plus.relative == minus.relative && std::abs(plus.size) == std::abs(minus.size)) return plus;
    has_asymmetric_ = true;
    const double scale = std::abs(unshifted_[row]);
    const double up = plus.absolute(scale), down = minus.absolute(scale);
    double size = (std::abs(up) + std::abs(down)) / 2;
    const double sign = up > 0 || (up == 0 && down < 0) ? 1 : -1;
    if (asymmetric_ == "larger") size = std::max(std::abs(up), std::abs(down));
    if (asymmetric_ == "shift") {
      const double shift = sign * (std::abs(up) - std::abs(down)) / 2;
      result_.values[row] += shift;
      size = std::sqrt(size * size + 2 * shift * shift);
    }
    if (plus.relative && minus.relative && scale > 0) return {sign * size / scale, true};
    return {sign * size, false};
  }

  void append_error(const HepdataError& source) {
    const auto [entry, is_new] = error_index_.emplace(source.label, result_.errors.size());
    if (is_new) {
      const bool statistical = to_lower(source.label).starts_with("stat");
      result_.errors.push_back({.label = source.label, .assumed = !statistical});
    }
    std::vector<ErrorSize>& sizes = result_.errors[entry->second].sizes;
    sizes.resize(first_);
    for (const HepdataError::Sides& sides : source.sizes) {
      sizes.push_back(symmetrize(sides, sizes.size()));
    }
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
    if (!named && !is_natural_unit(field, simplify(variable.units))) {
      throw InputError(choice.table->place,
                       "the unit of " + quote(variable.title()) + " is not known",
                       "if Q2 is in GeV^2 and x and z are fractions, name them under `columns`");
    }
    for (std::size_t i = 0; i < variable.cells.size(); ++i) {
      if (!result_.missing[first_ + i]) set_cell(field, with_bin(variable.cells[i], field), i);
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
    reader.append(read_named(files, path.text(), path.place()).file);
  }
  Measurement result = reader.finish();
  result.name = std::filesystem::path(paths.front().text()).stem().string();
  return result;
}

}  // namespace mellinfit
