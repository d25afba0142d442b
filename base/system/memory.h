#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace mellinfit {

/// The tighter of `ulimit -v` and `ulimit -d`, in bytes, if either is set.
std::optional<std::size_t> address_space_limit();

/// Whether so many more bytes could be mapped now.
bool has_address_space(std::size_t bytes);

/// What to do when memory has run out. It names the limit, if there is one.
std::string memory_remedy();

}  // namespace mellinfit
