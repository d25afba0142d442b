#pragma once

#include <string>
#include <vector>

#include "mellinfit/file_source.h"

namespace mellinfit {

/// Whether the file is a zip archive with the parts of an .xlsx workbook.
bool is_spreadsheet(const File& file);

/// The workbook's first sheet, with each row on the line of its number. A formula gives the value
/// that was saved with it, and a number that is displayed in percent is written so.
File spreadsheet_to_csv(const File& file);

/// In the workbook's order.
std::vector<std::string> sheet_names(const File& file);

}  // namespace mellinfit
