#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace mellinfit::fuzz {

/// A parser under test. libFuzzer and the seeded property tests run the same ones.
struct Target {
  /// Throws InputError if the input is refused, and anything else if a promise is broken.
  void (*run)(std::string_view input);
  std::vector<std::string> seeds;  ///< Valid inputs.
};

Target formula_target();
Target table_target();
Target lhapdf_target();
Target grid_target();
Target card_target();

inline void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(std::string("broken: ") + promise);
}

/// Stands between the files of a target that reads two.
inline constexpr std::string_view kNextFile = "\n@@\n";

/// The second is empty if there is no kNextFile.
inline std::pair<std::string, std::string> split_files(std::string_view input) {
  const auto at = input.find(kNextFile);
  if (at == std::string_view::npos) return {std::string(input), ""};
  return {std::string(input.substr(0, at)), std::string(input.substr(at + kNextFile.size()))};
}

}  // namespace mellinfit::fuzz
