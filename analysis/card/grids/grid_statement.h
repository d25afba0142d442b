#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/data/model/fields.h"

namespace mellinfit {

struct GridFile;

struct StatedSpan {
  double low = 0;
  double high = 0;
};

/// What a grid's metadata say of its process. Whatever they do not say is empty.
struct GridStatement {
  std::string process;              ///< As in StatedBin.
  std::vector<std::string> bosons;  ///< In lower case.
  std::optional<double> sqrt_s;
  std::optional<int> flavours;
  std::vector<StatedSpan> rapidities;  ///< The windows that every bin sums over.
  /// For each of the grid's dimensions: kPt, kMass, kEta, or nothing.
  std::vector<std::optional<Field>> dimensions;
};

/// From the process file that `grid make` records as `definition`, or else from the keys `process`,
/// `sqrt_s` and `nf`. Metadata are free text, so nothing in them is refused.
GridStatement read_statement(const GridFile& grid);

}  // namespace mellinfit
