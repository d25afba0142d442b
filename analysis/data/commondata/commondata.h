#pragma once

#include <optional>
#include <string>
#include <vector>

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
  int points = 0;
  YamlNode node;
};

std::vector<CommondataObservable> commondata_observables(const YamlNode& metadata);

}  // namespace mellinfit
