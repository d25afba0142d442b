#pragma once

#include <cstddef>

#include "analysis/data/matrix/matrix_file.h"
#include "analysis/data/model/measurement.h"

namespace mellinfit {

/// Where a file's matrix stands in that of a whole measurement.
struct MatrixPart {
  bool is_whole = true;
  std::size_t row = 0;  ///< Its first points, from 0.
  std::size_t column = 0;
};

/// Puts labelled rows and columns into the order of the points that they name: by the points' own
/// x, Q², z, pT, mass, eta or name, or by their number. Labels that say neither leave the order as
/// it is, with a warning in the measurement's notes if they are numbers.
void order_by_labels(MatrixFile& matrix, const MatrixPart& part, const std::string& file,
                     Measurement& measurement);

}  // namespace mellinfit
