#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/data/model/measurement.h"
#include "base/analysis_limits.h"
#include "base/yaml.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

struct HepdataQualifier {
  std::string name;
  std::string units;
  std::string value;
};

/// A value, a bin, or both. A missing part is empty.
struct HepdataCell {
  std::string value;
  std::string low;
  std::string high;
  int line = 0;
};

struct HepdataError {
  struct Sides {
    ErrorSize plus;
    ErrorSize minus;
  };
  std::string label;                              ///< Repeated labels end in #1, #2 and so on.
  std::vector<Sides> sizes;                       ///< By row; zero where a point lacks this error.
  std::map<std::size_t, std::string> unreadable;  ///< By row: text in place of a size.

  /// Keeps text that is no size, which matters only if the point is used.
  ErrorSize read_size(std::string_view text, std::size_t row);
};

struct HepdataVariable {
  std::string name;
  std::string units;
  std::vector<HepdataQualifier> qualifiers;
  std::vector<HepdataCell> cells;
  std::vector<HepdataError> errors;

  /// The name with its units, as a CSV download has it.
  std::string title() const { return units.empty() ? name : name + " [" + units + "]"; }
};

/// All its variables have the same number of cells, and there is at least one dependent one.
struct HepdataTable {
  Place place;
  std::vector<HepdataVariable> independent;
  std::vector<HepdataVariable> dependent;
  std::vector<HepdataQualifier>
      keywords;  ///< Such as cmenergies and reactions; one for each value.

  std::size_t rows() const { return dependent.front().cells.size(); }
};

enum class HepdataForm { kNone, kYaml, kCsv };
HepdataForm hepdata_form(std::string_view text);

/// The tables of a YAML or CSV download; at least one. CSV blocks with the same rows are one table.
std::vector<HepdataTable> parse_hepdata(const File& file, const AnalysisLimits& limits);

/// One table of a submission's archive.
struct HepdataMember {
  std::string name;  ///< As the submission has it, such as "Table 7".
  File file;
  std::vector<HepdataQualifier> keywords;
};

/// Whether the file is packed, as the download of a whole submission is.
bool is_hepdata_archive(const File& file);
/// The tables of a .zip or .tar.gz download in YAML or CSV; at least one.
std::vector<HepdataMember> unpack_submission(const File& archive, const AnalysisLimits& limits);
/// Each variable gains the qualifier `table`, with the member's name.
std::vector<HepdataTable> parse_member(const HepdataMember& member, const AnalysisLimits& limits);

/// The tables of a download or of an archive. Of an archive, only those are read that the qualifier
/// `table` of `settings` names, if it has one.
std::vector<HepdataTable> read_hepdata_tables(const File& file, const YamlNode& settings,
                                              const AnalysisLimits& limits);

/// A dependent variable and its table.
struct HepdataChoice {
  const HepdataTable* table = nullptr;
  const HepdataVariable* variable = nullptr;
};

/// The one that `settings` picks with `variable` and `qualifiers`, or else the only candidate.
HepdataChoice choose_variable(const std::vector<HepdataTable>& tables, const YamlNode& settings);

/// The titles of the columns or qualifiers that plainly hold `field`, if there is a best one.
std::optional<std::string> find_kinematics(const HepdataChoice& choice, Field field);

/// Reads a bin that is written as text: "0.2-0.85", "0.2 TO 0.85", or for z "> 0.2".
HepdataCell with_bin(HepdataCell cell, Field field);

/// Fills in what the table says of the process, energy and bins of its rows, from row `first` on.
void describe_bins(const HepdataChoice& choice, std::size_t first, Measurement& measurement);

// Shared by the parsers.
std::vector<HepdataTable> parse_hepdata_csv(std::string_view text, const std::string& file,
                                            const AnalysisLimits& limits);
/// HEPData writes "-" for what is missing.
std::string hepdata_text(std::string_view text);
std::vector<HepdataQualifier> read_keywords(const YamlNode& document);
void number_repeated_labels(std::vector<HepdataError>& errors);

}  // namespace mellinfit
