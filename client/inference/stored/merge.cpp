#include "client/inference/stored/merge.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/inference/stored/reproduction.h"
#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

// The observable of a Lagrange scan, where a part has not stored its hash.
bool same_observable(const StoredRun& left, const StoredRun& right) {
  if (run_kind(left.manifest) != "lagrange") return true;
  const std::vector<double> ours = first_good_row(left);
  const std::vector<double> theirs = first_good_row(right);
  if (ours.size() <= kCentralValueColumn || theirs.size() <= kCentralValueColumn) return true;
  const double central = ours[kCentralValueColumn];
  return std::abs(central - theirs[kCentralValueColumn]) <=
         1e-3 * (std::abs(central) + std::abs(central - ours[kValueColumn]));
}

// Without the card, the centres are the numbers that two runs have in common.
std::string disagreement(const StoredRun& left, const StoredRun& right) {
  const Minimum& ours = left.manifest.centre.minimum;
  const Minimum& theirs = right.manifest.centre.minimum;
  const bool fitted = ours.ending != Ending::kBadStart;
  if (!same_chi2(ours.chi2, theirs.chi2) &&
      !(fitted && std::abs(ours.chi2 - theirs.chi2) <= kSameMinimum)) {
    return fmt::format("its centre has chi2 = {:.9g} from {}, against {:.9g} from {}", ours.chi2,
                       maker_of(left.manifest.centre), theirs.chi2,
                       maker_of(right.manifest.centre));
  }
  return same_observable(left, right) ? "" : "their observables differ at the central fit";
}

void check_part(const StoredRun& part, const StoredRun& leader, const RunManifest& whole,
                std::uint64_t end) {
  require_finished(part);
  const Place place{part.manifest_file().string()};
  std::string reason = incompatibility(part.manifest, whole);
  if (reason.empty()) reason = disagreement(part, leader);
  if (!reason.empty()) {
    throw InputError(
        place,
        fmt::format("this is not part of the run in {} ({})", leader.folder.string(), reason),
        "merge runs that differ only in --first and --count");
  }
  if (part.manifest.first > end) {
    throw InputError(place, fmt::format("rows {} to {} are missing", end, part.manifest.first - 1),
                     fmt::format("make them with --first {} --count {}, and name that folder too",
                                 end, part.manifest.first - end));
  }
}

}  // namespace

RunSummary merge_runs(std::vector<StoredRun> parts, const std::filesystem::path& folder,
                      bool overwrite) {
  constexpr std::size_t kBufferBytes = 1 << 20;
  std::ranges::stable_sort(parts, {}, [](const StoredRun& run) { return run.manifest.first; });
  StoredRun whole{folder, parts.at(0).manifest};
  std::set<std::string>& makers = whole.manifest.continued_by;
  std::uint64_t end = whole.manifest.first;
  for (const StoredRun& part : parts) {
    check_part(part, parts[0], whole.manifest, end);
    whole.manifest.settings.insert(part.manifest.settings.begin(), part.manifest.settings.end());
    makers.insert(part.manifest.continued_by.begin(), part.manifest.continued_by.end());
    makers.insert(maker_of(part.manifest.centre));
    if (std::filesystem::equivalent(part.folder, folder)) {
      throw InputError({folder.string()}, "this is one of the parts", "choose another --out");
    }
    end = std::max(end, part.manifest.first + part.manifest.count);
  }
  whole.manifest.count = end - whole.manifest.first;
  whole.manifest.finished = false;
  makers.erase(maker_of(whole.manifest.centre));

  RunWriter writer(whole, overwrite, [&](const StoredRun& stored) {
    if (const std::string reason = disagreement(stored, parts[0]); !reason.empty()) {
      throw InputError({stored.manifest_file().string()}, "another run is here (" + reason + ")",
                       "choose another --out, or replace it with --overwrite");
    }
  });
  std::uint64_t next = whole.manifest.first + writer.rows_done();
  std::string buffer;
  for (const StoredRun& part : parts) {
    std::uint64_t number = part.manifest.first;
    read_rows(part, [&](std::string_view line, std::span<const std::string_view>) {
      if (number++ != next || next == end) return;
      ++next;
      buffer.append(line).push_back('\n');
      if (buffer.size() < kBufferBytes) return;
      writer.append(buffer);
      buffer.clear();
    });
  }
  writer.append(buffer);
  return writer.finish(summarize_run);
}

}  // namespace mellinfit
