#include "server/card_loader.h"

#include <utility>

#include "analysis/analysis.h"
#include "base/system/interruption.h"
#include "base/system/printable.h"

namespace mellinfit {

Loader card_loader(const Backend& backend) {
  return [&backend](FileSource& files, const LoadOptions& options, const AnalysisLimits& limits) {
    return [&backend, limits, card = read_card(files, options, limits)] {
      CompiledAnalysis compiled = compile_analysis(card, limits);
      auto analysis = std::make_shared<Resident>();
      const InterruptionScope scope(limits.checkpoint);
      auto [usual, uncompressed] = make_evaluators(compiled, backend);
      limits.checkpoint();
      analysis->evaluator = std::move(usual);
      analysis->works_set_by_set = compiled.is_costly_on_host();
      if (uncompressed) {
        auto twin = std::make_unique<Resident>();
        twin->evaluator = std::move(uncompressed);
        twin->works_set_by_set = analysis->works_set_by_set;
        analysis->uncompressed = std::move(twin);
      }
      analysis->info = std::move(compiled.info);
      for (std::string& note : analysis->info.notes) note = printable(note);
      return analysis;
    };
  };
}

}  // namespace mellinfit
