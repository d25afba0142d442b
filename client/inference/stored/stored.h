#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "client/inference/fit/fit.h"

// The JSON files of results. docs/fitting.md describes them.

namespace mellinfit {

inline constexpr int kResultFormatVersion = 1;
inline constexpr int kRunFormatVersion = 1;
inline constexpr const char* kResultFile = "result.json";

using NamedValues = std::vector<std::pair<std::string, double>>;

/// What is read back of a fit; the rest follows from it and the card.
struct StoredFit {
  std::string hash;
  std::string version;
  std::vector<std::string> names;
  Minimum minimum;
  std::vector<double> start;
  std::string commit;  ///< Empty in files of version 0.1.
  int starts = 1;
  std::vector<FoundMinimum> minima;
};

std::string result_json(const AnalysisInfo& info, const FitResult& result,
                        std::span<const double> start);
std::string chi2_json(const AnalysisInfo& info, double chi2, std::span<const double> dataset_chi2);

/// From a result.json, or the central point of a replicas.json or scan.json.
StoredFit read_stored_fit(const std::filesystem::path& file);

/// The file itself, or the first of result.json, replicas.json and scan.json that a folder has.
std::filesystem::path find_stored_fit(const std::filesystem::path& file_or_folder);

struct RunSummary {
  NamedValues totals;
  std::vector<std::pair<std::string, NamedValues>> columns;
  std::vector<std::pair<std::string, NamedValues>> moments;
};

/// Describes a long run: rows `first` to `first + count - 1` of a table that the settings define.
struct RunManifest {
  std::string command;  ///< "replicas", "scan" or "closure": the stem of its files.
  StoredFit centre;     ///< The analysis, and the point that the run is made around.
  /// Everything, other than the analysis and its number, that a row depends on.
  std::map<std::string, std::string> settings;
  std::vector<std::string> columns;
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  bool finished = false;
  RunSummary summary;  ///< Written, but not read back.
  /// Other programs than the centre's that have made rows.
  std::set<std::string> continued_by;
};

std::string manifest_json(const RunManifest& manifest);
RunManifest read_manifest(const std::filesystem::path& file);

}  // namespace mellinfit
