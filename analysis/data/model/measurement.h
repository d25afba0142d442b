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
  bool named = false;       ///< The card's `errors` has a rule for this very one.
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
  bool may_list_totals = false;  ///< Whether the format lets an error be the sum of others.
  /// By row, why its value or an error could not be read. That matters only if the row is kept.
  std::map<std::size_t, InputError> faults;
  std::vector<std::string> notes;

  /// Empty if there is no such column.
  std::string_view cell(std::size_t row, Field field) const;
  /// Adds the column if it is new.
  std::size_t column(Field field);
  void fill(Field field, const std::string& text);

  /// What `read` returns, or zero if the row has a fault. An InputError becomes the row's fault.
  template <typename Read>
  auto read_or_defer(std::size_t row, Read read) -> decltype(read()) {
    try {
      if (!faults.contains(row)) return read();
    } catch (const InputError& error) {
      faults.emplace(row, error);
    }
    return {};
  }
};

}  // namespace mellinfit
