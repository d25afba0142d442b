#pragma once

#include <fmt/core.h>

#include <string>

#include "analysis/analysis.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {

inline Card gluon_card(const std::string& parameters, const std::string& formula) {
  MemoryFiles files;
  files.card = fmt::format(
      "theory: grv98-nlo\nparameters: {{{}}}\npolarized: {{g: '{}'}}\ndata: [{{table: d.csv}}]",
      parameters, formula);
  files.beside_card["d.csv"] = "observable,flavour,x,Q2,value,stat\nxdf,g,0.1,2,1,1\n";
  return read_card(files, {}, {});
}

}  // namespace mellinfit::testing
