#include <fmt/core.h>

#include <memory>

#include "base/files.h"
#include "client/cli/card_arguments.h"
#include "client/inference/fit/moments.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/reproduction.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/stored/write_lock.h"
#include "mellinfit/error.h"

namespace mellinfit::fit_command {
namespace {

struct Arguments : CardArguments {
  std::string out;
  bool overwrite = false;
  int max_iterations = kFitIterations;
  double moments_q2 = kMomentsQ2;
  bool local = false;
  int starts = 0;
  std::uint64_t seed = 0;
};

// What this same command has already stored, if anything.
std::optional<StoredFit> finished_fit(const std::filesystem::path& file, const Analysis& analysis,
                                      const std::vector<double>& start) {
  constexpr std::string_view kRemedy = "choose another --out, or replace it with --overwrite";
  if (!std::filesystem::exists(file)) return std::nullopt;
  const AnalysisInfo& info = analysis.info();
  StoredFit stored = read_stored_fit(file);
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
  show_note(file.string() + " already holds this fit, and is kept; --overwrite fits again");
  return stored;
}

FitResult new_fit(const Analysis& analysis, const TableLoader& load,
                  const std::vector<double>& start, const Arguments& arguments) {
  ProgressLine progress;
  MinimizerOptions minimizer = tight_minimizer(arguments.max_iterations);
  minimizer.progress = [&](double chi2) {
    progress.show(fmt::format("lowest chi2 so far: {:.4f}", chi2));
  };
  SearchOptions search = central_search(minimizer);
  if (arguments.local || arguments.starts > 0) {
    search = with_starts(search, arguments.local ? 1 : arguments.starts);
  }
  FitResult result = search_fit(analysis, start, search, arguments.seed);
  complete_fit(result, analysis, load, arguments.moments_q2, minimizer);
  return result;
}

FitResult kept_fit(const Analysis& analysis, const TableLoader& load, const StoredFit& stored,
                   const Arguments& arguments) {
  FitResult result = assess(analysis, stored.minimum);
  result.starts = stored.starts;
  result.minima = stored.minima;
  check_fit(result, analysis, load, arguments.moments_q2);
  return result;
}

int run(const Arguments& arguments) {
  require_positive(arguments.max_iterations, "--max-iterations");
  require_positive(arguments.moments_q2, "--moments-q2");
  if (arguments.starts < 0 || arguments.starts > 1'000'000 ||
      (arguments.local && arguments.starts > 1)) {
    throw InputError({"--starts"}, "this is out of range",
                     "give a number from 1 to 1000000, and leave out --local");
  }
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
  const std::optional<StoredFit> finished =
      arguments.overwrite ? std::nullopt : finished_fit(file, *analysis, start);
  const TableLoader load = table_loader(session, arguments);
  const FitResult result = finished ? kept_fit(*analysis, load, *finished, arguments)
                                    : new_fit(*analysis, load, start, arguments);
  if (!finished) write_file_atomically(file, result_json(info, result, start));
  print(fit_text(info, result));
  show_warnings(result.warnings);
  return result.minimum.ending == Ending::kConverged ? 0 : kNotConverged;
}

void define(Command command) {
  command.example("mellinfit fit examples/dis.yaml --out dis-fit");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.required("--out", &arguments->out, "The folder for result.json");
  add_value_options(command, *arguments, "starting values");
  command.flag("--overwrite", &arguments->overwrite, "Replace a result that is already there");
  command.flag("--local", &arguments->local, "Only descend from the starting values");
  command.option("--starts", &arguments->starts, "How many starts the search makes; 0 chooses");
  command.option("--seed", &arguments->seed, "The seed of the search's random starts");
  command.option("--max-iterations", &arguments->max_iterations,
                 "The iterations after which a fit gives up");
  command.option("--moments-q2", &arguments->moments_q2, "The scale of ΔΣ and Δg, in GeV²");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("fit", "Find the lowest χ², and estimate errors", define);

}  // namespace
}  // namespace mellinfit::fit_command
