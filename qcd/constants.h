#pragma once

#include <numbers>

namespace mellinfit::qcd {

inline constexpr double kCF = 4.0 / 3;
inline constexpr double kCA = 3;
inline constexpr double kTR = 0.5;
inline constexpr double kZeta2 = std::numbers::pi * std::numbers::pi / 6;
inline constexpr double kZeta3 = 1.2020569031595942854;
inline constexpr double kZeta4 = 0.4 * kZeta2 * kZeta2;

inline constexpr double kNucleonMass = 0.938272;  ///< The proton's, in GeV.

}  // namespace mellinfit::qcd
