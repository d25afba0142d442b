#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/data/model/measurement.h"
#include "base/yaml.h"

namespace mellinfit {

/// Where commondata sets are looked for under the data folder, in order.
const std::vector<std::string>& commondata_folders();

/// One observable of a set's metadata.yaml.
struct CommondataObservable {
  std::string name;        ///< As NNPDF has it, such as G1F1RATIO.
  std::string process;     ///< Such as DIS_POL.
  std::string observable;  ///< Ours, with known mislabelling corrected. Empty if we have none.
  std::string correction;  ///< What was corrected, if anything.
  std::string obstacle;    ///< What it holds, if that is known to be no observable of ours.
  int points = 0;
  YamlNode node;
  std::vector<YamlNode> applied;  ///< Variants, of which the last counts most.

  /// The value of a key, as the applied variants leave it. Null if there is none.
  const YamlNode* find(std::string_view key) const;
  /// None if a variant must supply them.
  std::vector<YamlNode> uncertainty_files() const;
  std::vector<std::string> variant_names() const;
};

std::vector<CommondataObservable> commondata_observables(const YamlNode& metadata);

/// A variant replaces the files of errors or of central values, or the theory.
void apply_variant(const std::string& set, const YamlNode& name, CommondataObservable& entry);

/// Only the end of a set's name tells its target. Empty if it does not.
std::string commondata_target(const std::string& set);

/// Fills a table from a kinematics file's `bins`: x and Q², or what a grid's bin is compared with.
void read_commondata_kinematics(const YamlNode& file, const std::string& set,
                                const CommondataObservable& observable, Measurement& result);

}  // namespace mellinfit
