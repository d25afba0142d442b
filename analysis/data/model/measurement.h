#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/data/cells/table.h"
#include "analysis/data/model/fields.h"

namespace mellinfit {

enum class Treatment { kUncorrelated, kAdditive, kMultiplicative, kIgnored };

/// A signed error of one point, as its file gives it.
struct ErrorSize {
  double size = 0;
  bool relative = false;  ///< Then a fraction of the value.

  double absolute(double value) const { return relative ? size * value : size; }
};

/// A number, or one followed by '%'.
std::optional<ErrorSize> parse_error_size(std::string_view text);

struct ReportedError {
  std::string label;
  Treatment treatment = Treatment::kUncorrelated;
  std::string shared_name;  ///< If not empty, one source with all others of this name.
  bool assumed = false;     ///< Neither the file nor the card says whether it is correlated.
  /// Whether sizes that are all positive are shifts in one direction, and not magnitudes.
  bool signed_sizes = false;
  std::vector<ErrorSize> sizes;
};

/// What every format's reader delivers: one file's content, before the card's settings and cuts.
struct Measurement {
  std::string name;
  Table table;
  std::map<Field, std::size_t> field_columns;
  bool is_users_table = false;  ///< Then `table` also holds the values and errors, as text.
  FileRef grid_folder;          ///< What the grid column is relative to.
  std::string default_hadron;   ///< For zD, if no column names one.
  std::vector<double> values;   ///< By row. Empty if the table only asks for predictions.
  std::vector<bool> missing;    ///< By row, or empty: the file has no value for this one.
  std::vector<ReportedError> errors;
  std::vector<std::string> notes;

  /// Empty if there is no such column.
  std::string_view cell(std::size_t row, Field field) const;
  /// Adds the column if it is new.
  std::size_t column(Field field);
  void fill(Field field, const std::string& text);
};

}  // namespace mellinfit
