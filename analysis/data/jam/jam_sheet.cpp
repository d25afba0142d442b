#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "analysis/data/table/table_reader.h"
#include "base/text.h"

// The spreadsheets of the JAM collaboration. Which columns are errors follows the class _RESIDUALS
// of its fitting code: "_u" marks an uncorrelated one and "_c" a correlated one, with '%' for
// percent and "norm" for a normalization. Other columns, such as totals, are only for the eye.
namespace mellinfit {
namespace {

bool has_jam_mark(std::string_view title, std::string_view mark) {
  return title.find(mark) != std::string_view::npos || to_lower(title).ends_with(mark);
}

ColumnMeaning jam_column_meaning(std::string_view title) {
  const std::string name = to_lower(title);
  static const std::set<std::string> kRemarks = {"set", "theta", "enom", "d"};
  if (kRemarks.contains(simplify(title))) return {.kind = ColumnMeaning::Kind::kIgnored};
  const bool correlated = has_jam_mark(title, "_c") && !name.ends_with("_u");
  if (!correlated && !has_jam_mark(title, "_u")) {
    const ColumnMeaning meaning = column_meaning(title);
    return meaning.kind == ColumnMeaning::Kind::kError ? ColumnMeaning() : meaning;
  }
  ColumnMeaning meaning{.kind = ColumnMeaning::Kind::kError};
  meaning.error.label = title;
  if (name.find('%') != std::string::npos) meaning.unit = "%";
  if (correlated) {
    const bool scales = name.find("norm") != std::string::npos;
    meaning.error.treatment = scales ? Treatment::kMultiplicative : Treatment::kAdditive;
  }
  return meaning;
}

/// "%syst_u" and "syst_u" are one error, of which JAM uses the percentage.
void drop_absolute_twins(Measurement& measurement) {
  std::set<std::string> twins;
  for (const ReportedError& error : measurement.errors) {
    std::string label = to_lower(error.label);
    if (std::erase(label, '%') > 0) twins.insert(label);
  }
  for (ReportedError& error : measurement.errors) {
    if (!twins.contains(to_lower(error.label))) continue;
    error.treatment = Treatment::kIgnored;
    measurement.notes.push_back(fmt::format(
        "the column {} is not used, since the sheet also gives it in percent", quote(error.label)));
  }
}

/// JAM writes A1 for the semi-inclusive asymmetry too, and h for helium-3.
void translate_jam_cells(Measurement& measurement) {
  for (std::size_t row = 0; row < measurement.table.rows.size(); ++row) {
    const auto holds = [&](Field field, std::string_view text) {
      return equal_ignoring_case(measurement.cell(row, field), text);
    };
    const auto set = [&](Field field, const char* text) {
      measurement.table.rows[row].cells[measurement.column(field)] = text;
    };
    if (holds(Field::kTarget, "h")) set(Field::kTarget, "he3");
    if (holds(Field::kObservable, "A1") && !holds(Field::kHadron, "")) {
      set(Field::kObservable, "A1h");
    }
  }
}

/// Atpe is what E155x measured (hep-ex/0204028): A_perp with the target's spin at 92.4° to the
/// beam. The spectrometer at 10.5° stood across the beam from those at 2.75° and 5.5°. The
/// paper was not at hand; docs/validation.md shows that the data single out this geometry.
void translate_tilted_asymmetry(Measurement& measurement) {
  const std::vector<std::string>& titles = measurement.table.columns;
  const std::size_t theta = std::ranges::find(titles, "theta", simplify) - titles.begin();
  if (theta == titles.size()) return;
  for (std::size_t row = 0; row < measurement.table.rows.size(); ++row) {
    if (!equal_ignoring_case(measurement.cell(row, Field::kObservable), "Atpe")) continue;
    const std::size_t angle = measurement.column(Field::kSpinAngle);
    std::vector<std::string>& cells = measurement.table.rows[row].cells;
    cells[angle] = parse_number(cells[theta]).value_or(0) > 8 ? "-92.4" : "92.4";
    cells[measurement.column(Field::kObservable)] = "A_perp";
  }
}

}  // namespace

Measurement read_jam_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits) {
  const YamlNode& node = entry.at("jam");
  const std::string name = checked_path(node.text(), node.place());
  const auto found =
      read_first(files, {{FileRef::Root::kDataFolder, "sidis/jam-xlsx/" + name + ".xlsx"},
                         {FileRef::Root::kCardFolder, name},
                         {FileRef::Root::kDataFolder, name},
                         {FileRef::Root::kDataFolder, "nnlo/jam-dis/" + name + ".xlsx"},
                         {FileRef::Root::kDataFolder, "nnlo/jam-dis/" + name + ".csv"}});
  if (!found) {
    throw InputError(
        node.place(), "there is no JAM spreadsheet " + quote(name),
        "run `mellinfit data get jam-sidis jam-dis`, or give a path relative to the card");
  }
  const TableConvention convention{jam_column_meaning,
                                   "in a JAM sheet only those marked _u or _c are errors"};
  Measurement result = read_measured_table(found->file, entry, convention, limits);
  result.name = "JAM_" + std::filesystem::path(name).stem().string();
  drop_absolute_twins(result);
  translate_jam_cells(result);
  translate_tilted_asymmetry(result);
  return result;
}

}  // namespace mellinfit
