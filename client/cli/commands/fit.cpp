#include "client/inference/fit/fit.h"

#include <fmt/core.h>

#include <memory>

#include "base/files.h"
#include "client/cli/card_arguments.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/reproduction.h"
#include "client/inference/stored/write_lock.h"
#include "mellinfit/error.h"

namespace mellinfit::fit_command {
namespace {

constexpr int kNotConverged = 2;

struct Arguments : CardArguments {
  std::string out;
  bool overwrite = false;
  int max_iterations = kFitIterations;
  double moments_q2 = kMomentsQ2;
};

// The minimum that this same command has already stored, if there is one.
std::optional<Minimum> finished_fit(const std::filesystem::path& file, const Analysis& analysis,
                                    const std::vector<double>& start) {
  constexpr std::string_view kRemedy = "choose another --out, or replace it with --overwrite";
  if (!std::filesystem::exists(file)) return std::nullopt;
  const AnalysisInfo& info = analysis.info();
  const StoredFit stored = read_stored_fit(file);
  if ((stored.hash != info.hash && stored.version == info.version) ||
      stored.names != parameter_names(info) || stored.start != start) {
    throw InputError({file.string()}, "a result of another analysis or starting point is here",
                     kRemedy);
  }
  if (const std::string fault = unreproduced_fit(analysis, stored); !fault.empty()) {
    throw InputError(
        {file.string()},
        fmt::format("this result of {} is not reproduced ({})", maker_of(stored), fault), kRemedy);
  }
  fmt::print(stderr, "note: {} already holds this fit, and is kept; --overwrite fits again\n",
             file.string());
  return stored.minimum;
}

FitResult fit_with_progress(const Analysis& analysis, const std::vector<double>& start,
                            int max_iterations) {
  ProgressLine progress;
  int iteration = 0;
  return fit(analysis, start,
             {max_iterations, kFitTolerance, [&](double chi2) {
                progress.show(fmt::format("iteration {}: chi2 = {:.4f}", ++iteration, chi2));
              }});
}

int run(const Arguments& arguments) {
  require_positive(arguments.max_iterations, "--max-iterations");
  require_positive(arguments.moments_q2, "--moments-q2");
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  const AnalysisInfo& info = analysis->info();
  const std::vector<double> start = chosen_values(*analysis, arguments);
  make_folder(arguments.out);
  const std::filesystem::path file = std::filesystem::path(arguments.out) / kResultFile;

  // A result that is only read needs no lock, and its folder may be read-only.
  std::optional<WriteLock> lock;
  if (arguments.overwrite || !std::filesystem::exists(file))
    lock.emplace(arguments.out, kResultFile);
  const std::optional<Minimum> finished =
      arguments.overwrite ? std::nullopt : finished_fit(file, *analysis, start);
  FitResult result = finished ? assess(*analysis, *finished)
                              : fit_with_progress(*analysis, start, arguments.max_iterations);
  add_spin_moments(result, table_loader(session, arguments), arguments.moments_q2);
  if (!finished) write_file_atomically(file, result_json(info, result, start));
  print(fit_text(info, result));
  show_warnings(result.warnings);
  return result.minimum.ending == Ending::kConverged ? 0 : kNotConverged;
}

void define(Command command) {
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.required("--out", &arguments->out, "The folder for result.json");
  add_value_options(command, *arguments, "starting values");
  command.flag("--overwrite", &arguments->overwrite, "Replace a result that is already there");
  command.option("--max-iterations", &arguments->max_iterations, "When to give up");
  command.option("--moments-q2", &arguments->moments_q2, "The scale of ΔΣ and Δg, in GeV²");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("fit", "Minimize χ² and estimate Hessian errors", define);

}  // namespace
}  // namespace mellinfit::fit_command
