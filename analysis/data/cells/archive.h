#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "mellinfit/file_source.h"

namespace mellinfit {

bool is_zip(const File& file);
bool is_gzip(const File& file);

/// The wanted files of a zip archive or of a .tar.gz, by their paths in it; or the one file that a
/// plain .gz holds. Damage throws InputError, and more than 128 MB or 5000 files LimitError.
std::vector<File> unpack_archive(const File& file,
                                 const std::function<bool(std::string_view)>& wanted);

}  // namespace mellinfit
