#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/matrix.h"
#include "client/inference/stored/run_store.h"

namespace mellinfit {

/// The rows of a run that succeeded, as numbers.
struct GoodRows {
  std::vector<std::vector<double>> columns;  ///< As in the manifest; the status is left empty.

  std::size_t size() const { return columns[0].size(); }
  /// The last `parameters` columns, a row for each row whose χ² is at most `max_chi2`.
  Matrix parameter_sets(std::size_t parameters, double max_chi2) const;
  /// The parameters of the fits within the run's Δχ² of the best one.
  Matrix band(const RunManifest& manifest) const;
};

GoodRows read_good_rows(const StoredRun& run);

/// Streams the numbers of the rows that succeeded, and returns how many rows had each status.
NamedValues visit_good_rows(const StoredRun& run,
                            const std::function<void(std::span<const double>)>& visit);

/// Empty if there is none.
std::vector<double> first_good_row(const StoredRun& run);

/// Empty if the run has no such setting.
std::string run_setting(const RunManifest& manifest, const std::string& name);
/// The setting `kind`: replicas, closure, grid, sample, points, profile, lagrange or starts.
std::string run_kind(const RunManifest& manifest);
bool is_point_scan(const RunManifest& manifest);
/// The Δχ² of a scan's interval or band.
double run_delta_chi2(const RunManifest& manifest);
/// The columns that a scan varies.
std::vector<std::size_t> scanned_columns(const RunManifest& manifest);

RunSummary summarize_run(const StoredRun& run);

/// The exit code of a command whose result is written, but must not be used as it is.
inline constexpr int kNotConverged = 2;
/// A warning if more than 2% of a run's replicas failed, and otherwise nothing.
std::string biased_replicas(const StoredRun& run);

struct Spread {
  double mean = 0;
  double deviation = 0;
  double low = 0;  ///< With `high`, the central 68.27%.
  double high = 0;
};
Spread spread_of(std::vector<double> values);
/// As a summary has it.
NamedValues spread_figures(double central, std::vector<double> values);

struct Crossings {
  double low = 0;
  double high = 0;
};
/// The outermost values at which a profile is `delta` above `minimum`; NaN on a side where the scan
/// ends before that.
Crossings crossings(std::span<const double> values, std::span<const double> chi2, double best_value,
                    double minimum, double delta);

}  // namespace mellinfit
