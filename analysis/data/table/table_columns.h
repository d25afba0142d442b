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
};

ColumnMeaning column_meaning(std::string_view title);

/// The same with the marks of the JAM spreadsheets: "_u" for uncorrelated, "_c" for correlated, a
/// leading '%' for percent, and "norm" for a normalization.
ColumnMeaning jam_column_meaning(std::string_view title);

/// Whether an unknown column is a well-known variable, which cannot be an error.
bool is_descriptive_column(std::string_view title);

/// If an unknown column's title suggests a value or an error, how to mark it as one.
std::optional<std::string> remedy_for_unmarked(std::string_view title);

}  // namespace mellinfit
