#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "analysis/data/model/measurement.h"

namespace mellinfit {

/// What a column of a user's table means, going by its title.
struct ColumnMeaning {
  enum class Kind { kUnknown, kField, kValue, kError, kIgnored };
  Kind kind = Kind::kUnknown;
  FieldMatch field{};
  ReportedError error;  ///< Without its sizes.
  std::string unit;
  bool renamed = false;  ///< The card gives it its role, so the title may say something else.
};

ColumnMeaning column_meaning(std::string_view title);

/// How a family of tables titles its columns.
struct TableConvention {
  ColumnMeaning (*meaning)(std::string_view title) = column_meaning;
  /// If it fixes which columns are errors, the rule in words. Other columns then are none.
  std::string_view rule_for_errors;
};

/// Whether an unknown column is a well-known variable, which cannot be an error.
bool is_descriptive_column(std::string_view title);

/// If an unknown column's title suggests a value or an error, how to mark it as one.
std::optional<std::string> remedy_for_unmarked(std::string_view title);

}  // namespace mellinfit
