#pragma once

#include "analysis/data/model/measurement.h"

namespace mellinfit {

/// Corrects the correlated MULT errors of a spin asymmetry, with a note for each that it changes.
/// Only the beams' polarization scales an asymmetry, and then with the sign of each value. Any
/// other error, such as that of the relative luminosity, shifts it.
void correct_asymmetry_errors(Measurement& measurement);

}  // namespace mellinfit
