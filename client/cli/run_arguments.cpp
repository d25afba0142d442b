#include "client/cli/run_arguments.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/sha256.h"
#include "base/system/cores.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/csv_output.h"
#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

// The user has then chosen the minimum, and a search would only repeat the one that found it.
bool starts_at_a_fit(const AnalysisInfo& info, const RunArguments& arguments) {
  if (arguments.from.empty() || !arguments.assignments.empty()) return false;
  const StoredFit stored = read_stored_fit(find_stored_fit(arguments.from));
  return stored.hash == info.hash && stored.minimum.ending == Ending::kConverged;
}

Minimum find_centre(const Analysis& analysis, const Study& study, const std::vector<double>& start,
                    const RunArguments& arguments) {
  if (!study.fits_centre) return {start, analysis.evaluate(1, start, {.chi2 = true}, {}).chi2[0]};
  if (const auto stored = run_to_resume(study.command, arguments);
      stored && stored->centre.hash == analysis.info().hash && !is_point_scan(*stored) &&
      unreproduced(analysis, stored->centre).empty()) {
    return stored->centre.minimum;
  }
  const bool local = arguments.local || starts_at_a_fit(analysis.info(), arguments);
  FitResult central =
      local ? fit(analysis, start) : search_fit(analysis, start, central_search(tight_minimizer()));
  for (std::string& warning : central.warnings) warning.insert(0, "central fit: ");
  show_warnings(central.warnings);
  return central.minimum;
}

class TimeLeft {
 public:
  TimeLeft(std::uint64_t done, std::uint64_t count) : first_(done), count_(count) {}

  /// At the pace so far; nothing until there is one.
  std::string text(std::uint64_t done) const {
    if (done == first_) return "";
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    const double seconds = spent.count() * (count_ - done) / (done - first_);
    if (seconds < 100) return fmt::format(", about {:.0f} s left", seconds);
    if (seconds < 6000) return fmt::format(", about {:.0f} min left", seconds / 60);
    return fmt::format(", about {:.1f} h left", seconds / 3600);
  }

 private:
  std::uint64_t first_;
  std::uint64_t count_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

std::size_t jobs_for(const Study& study, const RunArguments& arguments) {
  if (arguments.jobs > 0) return std::min(arguments.jobs, 256);
  if (study.block_fills_service && arguments.batch == 0) return 1;
  // One more than the cores, since a job spends part of its time waiting for the server.
  return 1 + std::min(thread_count(arguments.connection.threads), 15);
}

// `count` rows are wanted. If they are all there, nothing is mixed and a warning will do.
void vet_stored_run(const Analysis& analysis, const Study& study, const StoredRun& stored,
                    std::uint64_t count) {
  const AnalysisInfo& info = analysis.info();
  const StoredFit& centre = stored.manifest.centre;
  const std::filesystem::path file = stored.manifest_file();
  require_known_version(centre, info.version, file);
  const std::string fault =
      study.unreproduced ? study.unreproduced(stored) : unreproduced(analysis, stored);
  const bool complete = stored.manifest.finished && stored.manifest.count == count;
  if (!fault.empty() && complete && centre.hash == info.hash) {
    show_warnings({stale_warning(file, centre, fault)});
  } else if (!fault.empty()) {
    throw InputError({file.string()},
                     fmt::format("this run of {} is not reproduced ({}), so it cannot be continued",
                                 maker_of(centre), fault),
                     "choose another --out, or make it again with --overwrite");
  } else if (centre.hash != info.hash) {
    show_warnings({fmt::format("{}: {} read other files for this run, but its rows are reproduced",
                               file.string(), maker_of(centre))});
  }
}

void warn_of_lower_minimum(const RunSummary& summary, const Study& study, const Minimum& centre) {
  constexpr double kNotable = 0.01;
  for (const auto& [name, value] : summary.totals) {
    if (study.fits_centre && name == "best_chi2" && value < centre.chi2 - kNotable) {
      show_warnings(
          {fmt::format("the scan went {:.3g} below the central fit's chi2; fit again "
                       "from the parameters of its best row",
                       centre.chi2 - value)});
    }
  }
}

}  // namespace

void add_run_arguments(Command command, RunArguments& arguments, const std::string& value_role) {
  arguments.connection.long_run = true;
  add_card_arguments(command, arguments);
  command.required("--out", &arguments.out, "The run's folder; the same command resumes in it");
  add_value_options(command, arguments, value_role);
  command.option("--first", &arguments.first,
                 "The number of the first row (replica or point), for job arrays");
  command.option("--seed", &arguments.seed, "The seed of all random numbers");
  command.flag("--overwrite", &arguments.overwrite, "Discard a run that is already there");
  command.option("--batch", &arguments.batch,
                 "Rows made together; 0 chooses. No effect on results");
  command.option("--jobs", &arguments.jobs, "Batches under way at once; 0 chooses");
  command.option("--max-iterations", &arguments.minimizer.max_iterations,
                 "The iterations after which a fit gives up");
}

std::optional<RunManifest> run_to_resume(const std::string& command,
                                         const RunArguments& arguments) {
  const std::filesystem::path file = StoredRun{arguments.out, {command}}.manifest_file();
  if (arguments.overwrite || !std::filesystem::exists(file)) return std::nullopt;
  return read_manifest(file);
}

int warn_of_bias(const StoredRun& run) {
  const std::string bias = biased_replicas(run);
  if (bias.empty()) return 0;
  show_warnings({bias +
                 "; the table's `status` says how they ended: raise --max-iterations, or give "
                 "bounds or priors to the parameters that run away"});
  return kNotConverged;
}

std::uint64_t rows_to_make(const Study& study, const RunArguments& arguments) {
  if (arguments.first >= study.size) {
    throw InputError({"--first"}, fmt::format("there is no row {}", arguments.first),
                     fmt::format("rows are numbered from 0 to {}", study.size - 1));
  }
  const std::uint64_t left = study.size - arguments.first;
  return arguments.count == 0 ? left : std::min(arguments.count, left);
}

int run_study(const Analysis& analysis, Study study, const RunArguments& arguments) {
  require_positive(arguments.minimizer.max_iterations, "--max-iterations");
  const AnalysisInfo& info = analysis.info();
  if (info.parameters.empty()) {
    throw InputError({arguments.card}, "no parameter is free", "free one under `parameters`");
  }
  const std::vector<double> start = chosen_values(analysis, arguments);
  std::string start_text;
  for (const double value : start) start_text += exact_text(value) + ',';
  study.settings["start"] = sha256(start_text).substr(0, 16);
  study.settings["max_iterations"] = std::to_string(arguments.minimizer.max_iterations);
  const std::uint64_t count = rows_to_make(study, arguments);

  // Preparing can refuse the settings, which it should do before anything is stored or discarded.
  const Minimum centre = find_centre(analysis, study, start, arguments);
  RowMaker make = study.prepare(centre);
  make_folder(arguments.out);
  RunWriter writer({arguments.out,
                    {study.command,
                     {info.hash, info.version, parameter_names(info), centre, {}, info.commit},
                     study.settings,
                     study.columns,
                     arguments.first,
                     count}},
                   arguments.overwrite,
                   [&](const StoredRun& run) { vet_stored_run(analysis, study, run, count); });
  const Minimum& stored = writer.manifest().centre.minimum;
  if (stored.parameters != centre.parameters) make = study.prepare(stored);
  if (writer.rows_done() > 0) {
    show_note(fmt::format("{} already holds {} of these {} rows, which are kept", arguments.out,
                          writer.rows_done(), count));
  }
  {
    ProgressLine progress;
    const TimeLeft time_left(writer.rows_done(), count);
    fill_run(writer, make, arguments.batch > 0 ? arguments.batch : study.block,
             jobs_for(study, arguments), [&] {
               progress.show(fmt::format("{}: {} of {}{}", study.command, writer.rows_done(), count,
                                         time_left.text(writer.rows_done())),
                             writer.rows_done(), count);
             });
  }
  std::vector<std::string> warnings;
  const RunSummary summary = writer.finish([&](const StoredRun& run) {
    RunSummary figures = summarize_run(run);
    if (study.extend_summary) warnings = study.extend_summary(figures, run);
    return figures;
  });
  print(run_text(summary));
  show_warnings(warnings);
  warn_of_lower_minimum(summary, study, stored);
  return warn_of_bias({arguments.out, writer.manifest()});
}

}  // namespace mellinfit
