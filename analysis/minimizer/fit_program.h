#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/matrix.h"
#include "mellinfit/fit_structure.h"

namespace mellinfit {

/// Whether the functions below can run it. It may come from a server of another version.
bool is_runnable(const FitProgram& program, std::size_t inputs, std::size_t outputs);

std::vector<double> outputs_of(const FitProgram& program, std::span<const double> inputs);

struct ProgramSlopes {
  std::vector<double> outputs;
  Matrix slopes;  ///< [output][input]
};
ProgramSlopes slopes_of(const FitProgram& program, std::span<const double> inputs);

}  // namespace mellinfit
