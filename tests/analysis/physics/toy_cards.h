#pragma once

#include <map>
#include <string>
#include <vector>

#include "analysis/physics/mellin_model.h"

namespace mellinfit::testing {

/// The set-up of the Les Houches benchmark (hep-ph/0204316, hep-ph/0511119), with toy
/// fragmentation functions for the π⁺.
struct ToyCard {
  std::string order = "NLO";
  std::string flavours = "fixed3";
  std::string solution = "exact";
  /// The blocks whose powers are shifted by free, unbounded parameters that start at zero: any of
  /// p (polarized), u (unpolarized) and f (fragmentation).
  std::string free;
  std::string options;  ///< Further keys of `theory`, each after a comma.

  std::string theory() const;
  std::string text() const;
  auto operator<=>(const ToyCard&) const = default;
};

/// A table's row, by column.
using Row = std::map<std::string, std::string>;
using Files = std::map<std::string, std::string>;

Card card_with_rows(const std::string& card, const std::vector<Row>& rows, const Files& files = {});
std::vector<double> predict(const std::string& card, const std::vector<Row>& rows,
                            const Files& files = {});

}  // namespace mellinfit::testing
