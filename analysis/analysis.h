#pragma once

#include <memory>

#include "analysis/card/card.h"
#include "base/analysis_limits.h"
#include "kernels/backend.h"
#include "mellinfit/analysis_info.h"

namespace mellinfit {

struct WideGroup;

struct CompiledAnalysis {
  AnalysisInfo info;  ///< All but `hash`, which is the business of whoever supplied the files.
  /// Uses every contour node, and takes every exponent that the contour allows.
  std::shared_ptr<const Plan> full;
  /// The same predictions from far fewer nodes, for the usual exponents. May be null.
  std::shared_ptr<const Plan> compressed;
  /// A shortcut through the compressed plan for when only χ² is wanted. May be null.
  std::shared_ptr<const Plan> chi2_only;
  /// Correlations that the plans leave in their residuals, for the host to remove.
  std::shared_ptr<const std::vector<WideGroup>> wide;

  /// Whether that takes milliseconds for each set.
  bool is_costly_on_host() const;
};

CompiledAnalysis compile_analysis(const Card& card, const AnalysisLimits& limits);

/// Evaluates with the compressed plan, and with the full one the sets that are outside its range.
std::unique_ptr<Evaluator> make_resident(const CompiledAnalysis& analysis, const Backend& backend);

struct Evaluators {
  std::unique_ptr<Evaluator> usual;         ///< As from make_resident.
  std::unique_ptr<Evaluator> uncompressed;  ///< Shares its memory. Null if `usual` is that too.
};
Evaluators make_evaluators(const CompiledAnalysis& analysis, const Backend& backend);

}  // namespace mellinfit
