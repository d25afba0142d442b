#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// A penalty's residual, max(0, |prediction| - value) / error, has no slope until it acts, so a
/// minimizer would run into it blindly and creep along it. Shifting its value to zero opens it: the
/// result then tells how far away the wall is, and in which direction.
class Penalties {
 public:
  explicit Penalties(const AnalysisInfo& info);

  /// The indices of their residuals.
  const std::vector<std::size_t>& rows() const { return rows_; }

  /// These shifts, which may be empty, with every penalty opened.
  std::vector<double> opened(std::vector<double> shifts) const;
  /// Turns opened residuals into true ones. Returns each penalty's margin: its residual where that
  /// is positive, and the negative distance to the wall elsewhere.
  std::vector<double> close(std::span<double> residuals) const;

 private:
  const AnalysisInfo* info_;
  std::vector<std::size_t> rows_;
};

}  // namespace mellinfit
