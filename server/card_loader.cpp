#include "server/card_loader.h"

#include <utility>

#include "analysis/analysis.h"
#include "base/system/printable.h"

namespace mellinfit {

Loader card_loader(const Backend& backend) {
  return [&backend](FileSource& files, const LoadOptions& options, const AnalysisLimits& limits) {
    return [&backend, limits, card = read_card(files, options, limits)] {
      CompiledAnalysis compiled = compile_analysis(card, limits);
      auto analysis = std::make_shared<Resident>();
      analysis->evaluator = make_resident(compiled, backend);
      analysis->info = std::move(compiled.info);
      for (std::string& note : analysis->info.notes) note = printable(note);
      return analysis;
    };
  };
}

}  // namespace mellinfit
