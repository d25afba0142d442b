#include "client/inference/stored/merge.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

void check_part(const StoredRun& part, const StoredRun& leader, std::uint64_t end) {
  require_finished(part);
  const Place place{part.manifest_file().string()};
  std::string reason = incompatibility(part.manifest, leader.manifest);
  if (reason.empty() && !is_point_scan(part.manifest) &&
      std::abs(part.manifest.centre.minimum.chi2 - leader.manifest.centre.minimum.chi2) >
          kSameMinimum) {
    reason = "their central fits ended in different minima";
  }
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
  std::uint64_t end = whole.manifest.first;
  for (const StoredRun& part : parts) {
    check_part(part, parts[0], end);
    if (std::filesystem::equivalent(part.folder, folder)) {
      throw InputError({folder.string()}, "this is one of the parts", "choose another --out");
    }
    end = std::max(end, part.manifest.first + part.manifest.count);
  }
  whole.manifest.count = end - whole.manifest.first;
  whole.manifest.finished = false;

  RunWriter writer(whole, overwrite);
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
