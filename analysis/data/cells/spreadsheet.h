#pragma once

#include "mellinfit/file_source.h"

namespace mellinfit {

/// Whether the file is a zip archive, as an .xlsx workbook is.
bool is_spreadsheet(const File& file);

/// The workbook's first sheet, with each row on the line of its number. A formula gives the value
/// that was saved with it, and a number that is displayed in percent is written so.
File spreadsheet_to_csv(const File& file);

}  // namespace mellinfit
