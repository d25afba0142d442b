#pragma once

#include <string>
#include <string_view>

namespace mellinfit {

/// Valid UTF-8 that cannot command a terminal or upset a YAML reader. A control character, other
/// than those in `keep`, becomes a space, and a byte that is not UTF-8 becomes U+FFFD.
std::string printable(std::string_view text, std::string_view keep = "\n\t");

}  // namespace mellinfit
