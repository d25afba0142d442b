#pragma once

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
  std::string label;         ///< Repeated labels end in #1, #2 and so on.
  std::vector<Sides> sizes;  ///< By row; zero where a point lacks this error.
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

  std::size_t rows() const { return dependent.front().cells.size(); }
};

enum class HepdataForm { kNone, kYaml, kCsv };
HepdataForm hepdata_form(std::string_view text);

/// The tables of a YAML or CSV download; at least one. CSV blocks with the same rows are one table.
std::vector<HepdataTable> parse_hepdata(const File& file, const AnalysisLimits& limits);

/// A dependent variable and its table.
struct HepdataChoice {
  const HepdataTable* table = nullptr;
  const HepdataVariable* variable = nullptr;
};

/// The one that `settings` picks with `variable` and `qualifiers`, or else the only candidate.
HepdataChoice choose_variable(const std::vector<HepdataTable>& tables, const YamlNode& settings);

/// The titles of the columns or qualifiers that plainly hold `field`, if there is a best one.
std::optional<std::string> find_kinematics(const HepdataChoice& choice, Field field);

// Shared by the two parsers.
std::vector<HepdataTable> parse_hepdata_csv(std::string_view text, const std::string& file,
                                            const AnalysisLimits& limits);
/// HEPData writes "-" for what is missing.
std::string hepdata_text(std::string_view text);
ErrorSize parse_hepdata_error(std::string_view text, const Place& place);
void number_repeated_labels(std::vector<HepdataError>& errors);

}  // namespace mellinfit
