#include "analysis/data/matrix/matrix_file.h"

#include <fmt/format.h>

#include "analysis/data/cells/spreadsheet.h"
#include "analysis/data/hepdata/hepdata.h"
#include "base/text.h"

namespace mellinfit {
namespace {

MatrixFile from_hepdata(const File& file, const YamlNode& settings, AnalysisLimits limits) {
  limits.points = kMaxCells;
  const std::vector<HepdataTable> tables = read_hepdata_tables(file, settings, limits);
  const HepdataChoice choice = choose_variable(tables, settings);
  if (choice.table->independent.size() != 2) {
    throw InputError(choice.table->place, "a matrix needs exactly two independent variables",
                     "check that this is the table of correlations");
  }
  MatrixFile matrix{.title = choice.variable->title()};
  LabelIndex rows, columns;
  for (std::size_t i = 0; i < choice.table->rows(); ++i) {
    const auto label = [&](std::size_t axis) {
      const HepdataCell& cell = choice.table->independent[axis].cells[i];
      return make_label(cell.value, cell.low, cell.high);
    };
    const std::size_t row = rows(label(0)), column = columns(label(1));
    const HepdataCell& cell = choice.variable->cells[i];
    if (cell.value.empty()) continue;
    const auto value = parse_number(cell.value);
    if (!value) {
      throw InputError({choice.table->place.file, cell.line},
                       quote(cell.value) + " is not a number", "correct it");
    }
    matrix.elements.push_back({row, column, *value, cell.line});
  }
  matrix.row_labels = rows.labels();
  matrix.column_labels = columns.labels();
  matrix.rows = matrix.row_labels.size();
  matrix.columns = matrix.column_labels.size();
  return matrix;
}

}  // namespace

MatrixLabel make_label(const std::string& text, const std::string& low, const std::string& high) {
  const HepdataCell cell = with_bin({text, low, high}, Field::kX);
  MatrixLabel label{to_lower(text), parse_number(cell.value), parse_number(cell.low),
                    parse_number(cell.high)};
  // One number has many spellings.
  if (label.value) label.text = fmt::format("{}", *label.value);
  if (label.low && label.high) {
    label.text = fmt::format("{} to {}", *label.low, *label.high);
    if (!label.value) label.value = (*label.low + *label.high) / 2;
  }
  return label;
}

std::size_t LabelIndex::operator()(const MatrixLabel& label) {
  const auto [entry, is_new] = index_.emplace(label.text, labels_.size());
  if (is_new) labels_.push_back(label);
  return entry->second;
}

MatrixFile parse_matrix(const File& file, const YamlNode& settings, std::size_t points,
                        const AnalysisLimits& limits) {
  if (is_hepdata_archive(file)) return from_hepdata(file, settings, limits);
  const std::string text = decode_text(is_spreadsheet(file) ? spreadsheet_to_csv(file) : file);
  if (hepdata_form(text) != HepdataForm::kNone) return from_hepdata(file, settings, limits);
  return parse_text_matrix(text, file.name, points, limits);
}

}  // namespace mellinfit
