#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "mellinfit/file_source.h"

namespace mellinfit {

/// Prints the tables of a HEPData download or archive, and an entry to start from.
void show_hepdata(const File& file);

/// Quoted, if YAML needs that.
std::string yaml_text(std::string_view text);
void print_entry(const std::vector<std::string>& lines);

}  // namespace mellinfit
