#include "analysis/data/model/measurement.h"

#include "base/text.h"

namespace mellinfit {

std::optional<ErrorSize> parse_error_size(std::string_view text) {
  text = trim(text);
  const bool percent = text.ends_with('%');
  if (percent) text.remove_suffix(1);
  const auto number = parse_number(text);
  if (!number) return std::nullopt;
  return ErrorSize{percent ? *number / 100 : *number, percent};
}

std::string_view Measurement::cell(std::size_t row, Field field) const {
  const auto found = field_columns.find(field);
  if (found == field_columns.end()) return {};
  return table.rows[row].cells[found->second];
}

std::size_t Measurement::column(Field field) {
  const auto [entry, is_new] = field_columns.emplace(field, table.columns.size());
  if (is_new) {
    table.columns.push_back(field_name(field));
    for (TableRow& row : table.rows) row.cells.emplace_back();
  }
  return entry->second;
}

void Measurement::fill(Field field, const std::string& text) {
  const std::size_t index = column(field);
  for (TableRow& row : table.rows) row.cells[index] = text;
}

}  // namespace mellinfit
