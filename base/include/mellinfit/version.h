#pragma once

#include <string_view>

namespace mellinfit {

std::string_view version();
/// The commit that was built: followed by "-dirty" if it was changed, or "unknown".
std::string_view commit();

}  // namespace mellinfit
