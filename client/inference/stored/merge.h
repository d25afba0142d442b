#pragma once

#include <filesystem>
#include <vector>

#include "client/inference/stored/run_store.h"

namespace mellinfit {

/// Joins runs whose ranges make one unbroken range into `folder`; rows that two have count once.
RunSummary merge_runs(std::vector<StoredRun> parts, const std::filesystem::path& folder,
                      bool overwrite);

}  // namespace mellinfit
