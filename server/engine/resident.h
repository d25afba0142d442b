#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <memory>

#include "base/analysis_limits.h"
#include "kernels/backend.h"
#include "mellinfit/analysis_info.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

/// An analysis that is ready to be evaluated.
struct Resident {
  AnalysisInfo info;
  std::unique_ptr<Evaluator> evaluator;
  /// Measured by the scheduler, without and with a Jacobian; 0 until then.
  mutable std::array<std::atomic<double>, 2> seconds_per_set{};
  /// Set if each set costs so much that a batch gains nothing, and would delay other requests.
  bool works_set_by_set = false;
  /// Null unless the analysis is compressed. It has no `info`, and its memory is counted here.
  std::unique_ptr<const Resident> uncompressed;

  const Resident& form(bool wants_uncompressed) const {
    return wants_uncompressed && uncompressed ? *uncompressed : *this;
  }
};

/// Loading takes two steps, because the hash is known only once every file has been read, and the
/// second step is skipped if that hash is resident.
using Compile = std::function<std::shared_ptr<Resident>()>;
using Loader = std::function<Compile(FileSource&, const LoadOptions&, const AnalysisLimits&)>;

}  // namespace mellinfit
