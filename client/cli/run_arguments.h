#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "client/cli/card_arguments.h"
#include "client/inference/studies/study.h"

// What the commands that make long runs have in common.

namespace mellinfit {

struct RunArguments : CardArguments {
  std::string out;
  std::uint64_t first = 0;
  std::uint64_t count = 0;  ///< Zero for every row from `first` on.
  std::uint64_t seed = 0;
  bool overwrite = false;
  std::uint64_t batch = 0;
  int jobs = 0;
  MinimizerOptions minimizer;
  bool local = false;  ///< Whether the central fit goes without a search.
};

/// All but --count, which each command explains in its own way.
void add_run_arguments(Command command, RunArguments& arguments, const std::string& value_role);

std::uint64_t rows_to_make(const Study& study, const RunArguments& arguments);

/// The description of the run that this command would go on with, if there is one.
std::optional<RunManifest> run_to_resume(const std::string& command, const RunArguments& arguments);

/// Warns if too many of a run's replicas failed, and returns the exit code.
int warn_of_bias(const StoredRun& run);

/// Makes or resumes the run, prints its summary and returns the exit code.
int run_study(const Analysis& analysis, Study study, const RunArguments& arguments);

}  // namespace mellinfit
