#pragma once

#include <string>
#include <vector>

#include "client/inference/output/report/plot.h"

namespace mellinfit {

/// Plots side by side, with one legend.
struct Figure {
  struct Panel {
    std::string caption;
    Plot plot;
  };
  struct Key {
    Mark mark;
    std::string_view colour;
    std::string label;
  };

  std::string title;
  std::vector<Panel> panels;
  std::vector<Key> legend;

  /// For a page, on which the panels flow. Without the title.
  std::string html() const;
  /// A file of its own.
  std::string svg() const;
};

}  // namespace mellinfit
