#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "client/inference/stored/run_store.h"

// Whether what is stored still holds. A hash names only the input files, and a corrected program
// may give another χ² for the same ones, so results are judged by evaluating them again.

namespace mellinfit {

/// Loads the card with LoadOptions::replica.
using ReplicaLoader = std::function<std::shared_ptr<Analysis>(int replica)>;

/// Whether two values of χ² differ by no more than compression allows. Two NaNs agree.
bool same_chi2(double left, double right);

/// "mellinfit 0.2.0 (commit 1234567)".
std::string maker_of(const StoredFit& stored);

/// Throws InputError unless this program, of version `ours`, knows how `stored` drew its rows.
void require_known_version(const StoredFit& stored, std::string_view ours,
                           const std::filesystem::path& file);

/// For a result of the same card and files, of which `fault` says what is not reproduced.
std::string stale_warning(const std::filesystem::path& file, const StoredFit& stored,
                          const std::string& fault);

// These return what the analysis does not reproduce, in words, or else nothing.

/// The χ² of a fit, or of a run's centre.
std::string unreproduced(const Analysis& analysis, const StoredFit& stored);
/// The same, and the bounds; and whether it is still a minimum, if the card has changed.
std::string unreproduced_fit(const Analysis& analysis, const StoredFit& stored);
/// The centre, and the rows so far: each one's χ² and bounds, or a sample of a scan of points.
/// Replicas that draw LHAPDF members need `load_replica`, and only the first is evaluated.
std::string unreproduced(const Analysis& analysis, const StoredRun& run,
                         const ReplicaLoader& load_replica = {});

}  // namespace mellinfit
