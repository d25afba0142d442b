#pragma once

#include <array>
#include <cstddef>

#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// Which results to compute.
struct Outputs {
  bool chi2 = false;
  bool dataset_chi2 = false;
  bool residuals = false;
  bool predictions = false;
  bool jacobian = false;
  bool prediction_jacobian = false;
  /// Not a result: computes the others without compression, which is slower, to check it.
  bool uncompressed = false;

  bool operator==(const Outputs&) const = default;
};

inline constexpr std::size_t kOutputCount = 6;

/// How many numbers travel for each parameter set of a request.
struct RequestShape {
  /// Throws InputError unless the analysis has these outputs, and arrays of `parameter_count` and
  /// `shift_count` numbers hold `sets` sets.
  RequestShape(const AnalysisInfo& info, const Outputs& wanted, std::size_t sets,
               std::size_t parameter_count, std::size_t shift_count);

  std::size_t request_bytes() const;
  std::size_t response_bytes() const;

  std::size_t parameters;
  std::size_t shifts;
  std::array<std::size_t, kOutputCount> outputs;  ///< In the order of Outputs; 0 if not wanted.
};

}  // namespace mellinfit
