#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/analysis.h"
#include "kernels/batch.h"
#include "tests/support/memory_files.h"

namespace mellinfit::testing {

/// Every observable and every kind of error, with free parameters in the polarized, unpolarized and
/// fragmentation inputs, and every operation that a formula can hold.
MemoryFiles sample_files();

/// Compiled once.
const CompiledAnalysis& sample_analysis();

/// [set][parameter], across the bounds.
std::vector<double> sample_sets(std::size_t sets,
                                const CompiledAnalysis& analysis = sample_analysis());

OwnedResults evaluate_all(const Evaluator& evaluator, const Plan& plan,
                          std::span<const double> sets, std::span<const double> shifts = {});

}  // namespace mellinfit::testing
