#pragma once

#include <span>
#include <string>
#include <string_view>

namespace mellinfit {

/// Text as a CSV cell. What a spreadsheet would run as a formula gets a leading apostrophe.
std::string safe_csv_cell(std::string_view text);

/// With its line end.
std::string csv_line(std::span<const std::string> cells);

/// The shortest digits that read back as the same double; "nan" for a failed result.
std::string exact_text(double value);

}  // namespace mellinfit
