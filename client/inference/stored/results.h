#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "client/inference/fit/fit.h"
#include "client/inference/stored/run_store.h"

namespace mellinfit {

/// What `fit`, `replicas` and `scan` stored for one analysis.
struct Results {
  StoredFit stored;  ///< Of `fit`, or else the central fit of a run.
  FitResult fit;
  std::optional<StoredRun> replicas;
  std::vector<StoredRun> scans;
  /// A warning for each result of this analysis that the program no longer reproduces.
  std::vector<std::string> stale;
};

/// Reads everything in these folders. Throws InputError if there is no fit, or if something is
/// unfinished or belongs to another analysis. A result whose hash differs, as after a comment in
/// the card has changed, is accepted if it is reproduced.
Results read_results(const Analysis& analysis, const std::vector<std::string>& folders);

/// Those flavours that depend on no free parameter at the input scale. Their tiny errors at other
/// scales are the card's assumption, and no measurement.
std::vector<std::string> unfitted_flavours(const std::vector<std::string>& flavours,
                                           const AnalysisInfo& info, const TableLoader& load,
                                           const FitResult& fit);

/// The parameters of the replicas that converged, one a row. Throws InputError for fewer than two.
Matrix replica_parameters(const StoredRun& replicas);

}  // namespace mellinfit
