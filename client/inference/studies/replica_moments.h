#pragma once

#include "client/inference/stored/run_store.h"

namespace mellinfit {

/// Adds ΔΣ and Δg over the replicas that converged. A moment that diverges in any is left out,
/// since its spread over the others would be too small; the result says so.
std::vector<std::string> add_replica_moments(RunSummary& summary, const StoredRun& replicas,
                                             const TableLoader& load, double q2);

}  // namespace mellinfit
