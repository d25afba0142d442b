#pragma once

#include <string>
#include <vector>

#include "base/analysis_limits.h"
#include "base/yaml.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

struct ComposedCard {
  YamlNode root;  ///< Each value keeps the place and the folder of the card that wrote it.
  std::vector<std::string> notes;
};

/// The card's YAML, with the cards of its `include` merged in as docs/cards.md describes.
ComposedCard compose_card(FileSource& files, const AnalysisLimits& limits);

}  // namespace mellinfit
