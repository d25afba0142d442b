#include "client/inference/stored/reproduction.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <vector>

#include "analysis/minimizer/fluctuations.h"
#include "base/text.h"
#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

/// Earlier releases whose rows have the same meaning and random numbers as this one's.
constexpr std::array<std::string_view, 1> kCompatibleVersions = {"0.1.0"};

std::string chi2_change(std::string_view what, double stored, double now) {
  return fmt::format("{} has chi2 = {:.9g}, but the card now gives {:.9g}", what, stored, now);
}

std::string broken_bound(const AnalysisInfo& info, std::span<const double> values,
                         std::string_view what) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Parameter& parameter = info.parameters[i];
    if (values[i] >= parameter.min && values[i] <= parameter.max) continue;
    return fmt::format("{} has {} = {:.6g}, outside the card's bounds {:.6g} to {:.6g}", what,
                       parameter.name, values[i], parameter.min, parameter.max);
  }
  return "";
}

/// Evaluates rows again, a batch at a time, and keeps the first disagreement.
class RowCheck {
 public:
  RowCheck(const Analysis& analysis, const RunManifest& manifest, const ReplicaLoader& load_replica)
      : analysis_(analysis),
        manifest_(manifest),
        load_replica_(load_replica),
        points_(is_point_scan(manifest)),
        stride_(points_ ? 1 + manifest.count / kBatch : 1) {
    if (run_kind(manifest) != "replicas") return;
    const std::string seed = run_setting(manifest, "seed");
    std::from_chars(seed.data(), seed.data() + seed.size(), seed_.emplace());
  }

  void add(std::span<const double> row) {
    if (!fault_.empty() || seen_++ % stride_ != 0) return;
    const auto number = static_cast<std::uint64_t>(row[0]);
    const std::vector<double> values = values_of(row);
    if (!points_) fault_ = broken_bound(analysis_.info(), values, fmt::format("row {}", number));
    const bool own_analysis = seed_ && analysis_.info().draws_lhapdf_members;
    if (own_analysis && (seen_ > 1 || !load_replica_)) return;
    rows_.emplace_back(number, row[kChi2Column]);
    sets_.insert(sets_.end(), values.begin(), values.end());
    if (seed_) {
      const std::vector<double> shifts = replica_shifts(analysis_.info(), *seed_, number);
      shifts_.insert(shifts_.end(), shifts.begin(), shifts.end());
    }
    if (own_analysis) {
      evaluate(*load_replica_(static_cast<int>(number)));
    } else if (rows_.size() == kBatch) {
      evaluate(analysis_);
    }
  }

  std::string finish() {
    evaluate(analysis_);
    return fault_;
  }

 private:
  static constexpr std::size_t kBatch = 128;

  // A scan of points stores only the parameters that it varies.
  std::vector<double> values_of(std::span<const double> row) const {
    const std::vector<std::string>& names = manifest_.centre.names;
    std::vector<double> values = manifest_.centre.minimum.parameters;
    const std::size_t first = points_ ? kChi2Column + 1 : row.size() - names.size();
    for (std::size_t j = first; j < row.size(); ++j) {
      const auto found = std::ranges::find(names, manifest_.columns[j]);
      if (found != names.end()) values[found - names.begin()] = row[j];
    }
    return values;
  }

  void evaluate(const Analysis& analysis) {
    if (rows_.empty()) return;
    const std::vector<double> now =
        analysis.evaluate(rows_.size(), sets_, {.chi2 = true}, shifts_).chi2;
    for (std::size_t k = 0; k < rows_.size() && fault_.empty(); ++k) {
      const auto [number, stored] = rows_[k];
      if (same_chi2(stored, now[k])) continue;
      fault_ = chi2_change(fmt::format("row {}", number), stored, now[k]);
    }
    rows_.clear();
    sets_.clear();
    shifts_.clear();
  }

  const Analysis& analysis_;
  const RunManifest& manifest_;
  const ReplicaLoader& load_replica_;
  bool points_;
  std::uint64_t stride_;
  std::optional<std::uint64_t> seed_;  ///< Only of replicas.
  std::uint64_t seen_ = 0;
  std::vector<std::pair<std::uint64_t, double>> rows_;  ///< Number and χ².
  std::vector<double> sets_;
  std::vector<double> shifts_;
  std::string fault_;
};

}  // namespace

// χ² moves by 2 r·δr, and a compressed residual r by up to 1e-4 or by 1e-6 of its size.
bool same_chi2(double left, double right) {
  if (!std::isfinite(left) || !std::isfinite(right)) {
    return !std::isfinite(left) && !std::isfinite(right);
  }
  const double chi2 = std::max({1.0, left, right});
  return std::abs(left - right) <= 2e-4 * std::sqrt(chi2) + 2e-6 * chi2;
}

std::string maker_of(const StoredFit& stored) {
  return "mellinfit " + stored.version +
         (stored.commit.empty() ? "" : " (commit " + stored.commit + ")");
}

void require_known_version(const StoredFit& stored, std::string_view ours,
                           const std::filesystem::path& file) {
  if (stored.version == ours || std::ranges::count(kCompatibleVersions, stored.version) > 0) return;
  throw InputError({file.string()},
                   fmt::format("this run is of version {}, which is newer than {} or unknown to it",
                               quote(stored.version), ours),
                   "use the version that began it, or make it again with --overwrite");
}

std::string stale_warning(const std::filesystem::path& file, const StoredFit& stored,
                          const std::string& fault) {
  return fmt::format(
      "{}: this result of {} is not reproduced ({}); make it again before you use it",
      file.string(), maker_of(stored), fault);
}

std::string unreproduced(const Analysis& analysis, const StoredFit& stored) {
  const AnalysisInfo& info = analysis.info();
  if (stored.names != parameter_names(info)) return "its free parameters are not the card's";
  const double now = analysis.evaluate(1, stored.minimum.parameters, {.chi2 = true}, {}).chi2[0];
  return same_chi2(stored.minimum.chi2, now) ? "" : chi2_change("it", stored.minimum.chi2, now);
}

std::string unreproduced_fit(const Analysis& analysis, const StoredFit& stored) {
  constexpr double kNotableFall = 0.01;
  const Minimum& minimum = stored.minimum;
  std::string fault = unreproduced(analysis, stored);
  if (fault.empty()) fault = broken_bound(analysis.info(), minimum.parameters, "it");
  if (!fault.empty() || stored.hash == analysis.info().hash ||
      minimum.ending != Ending::kConverged || minimum.parameters.empty()) {
    return fault;
  }
  // A bound that was widened, or a penalty that was dropped, leaves χ² here as it was.
  const std::vector<FitTask> task = {{minimum.parameters}};
  const double lowest = minimize_together(analysis, task, {.max_iterations = 20})[0].chi2;
  if (!(lowest < minimum.chi2 - kNotableFall)) return "";
  return fmt::format("it is not this card's minimum: chi2 falls from {:.6g} to {:.6g} nearby",
                     minimum.chi2, lowest);
}

std::string unreproduced(const Analysis& analysis, const StoredRun& run,
                         const ReplicaLoader& load_replica) {
  const RunManifest& manifest = run.manifest;
  const bool closure = run_kind(manifest) == "closure";
  std::string fault = closure || is_point_scan(manifest)
                          ? unreproduced(analysis, manifest.centre)
                          : unreproduced_fit(analysis, manifest.centre);
  // The rows of a closure test hold pulls, and no parameters to evaluate.
  if (!fault.empty() || closure) return fault;
  RowCheck check(analysis, manifest, load_replica);
  visit_good_rows(run, [&](std::span<const double> row) { check.add(row); });
  return check.finish();
}

}  // namespace mellinfit
