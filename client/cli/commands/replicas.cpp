#include <memory>

#include "client/cli/run_arguments.h"
#include "client/inference/fit/moments.h"
#include "client/inference/studies/replica_moments.h"
#include "mellinfit/error.h"

namespace mellinfit::replicas_command {
namespace {

constexpr int kNotGiven = -1;

struct Arguments : RunArguments {
  int random_starts = kNotGiven;
  double start_spread = 0;
  double moments_q2 = kMomentsQ2;
};

// The command that began a run of version 0.1 did not have to name that version's defaults.
bool resumes_scattered_run(const Arguments& arguments) {
  const std::optional<RunManifest> stored = run_to_resume("replicas", arguments);
  return stored && stored->settings.contains("start_spread");
}

int run(Arguments arguments) {
  constexpr double kFirstSpread = 2;
  require_positive(arguments.count, "--count");
  require_positive(arguments.moments_q2, "--moments-q2");
  ReplicaOptions options{.seed = arguments.seed, .minimizer = arguments.minimizer};
  if (arguments.random_starts < kNotGiven || arguments.random_starts > 1000) {
    throw InputError({"--random-starts"}, "this is out of range", "give a number from 0 to 1000");
  }
  if (arguments.random_starts != kNotGiven) options.random_starts = arguments.random_starts;
  if (arguments.start_spread != 0) {
    require_positive(arguments.start_spread, "--start-spread");
    options.start_spread = arguments.start_spread;
  } else if (resumes_scattered_run(arguments)) {
    options.start_spread = kFirstSpread;
  }
  if (options.start_spread) arguments.local = true;

  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  options.load_replica = [&](int replica) { return session.load(arguments.card, replica); };
  Study study = replica_study(*analysis, options);
  study.extend_summary = [&](RunSummary& summary, const StoredRun& replicas) {
    const TableLoader load = table_loader(session, arguments);
    FitResult central{replicas.manifest.centre.minimum};
    central.warnings = add_replica_moments(summary, replicas, load, arguments.moments_q2);
    check_positivity(central, analysis->info(), load);
    return central.warnings;
  };
  return run_study(*analysis, std::move(study), arguments);
}

void define(Command command) {
  command.example("mellinfit replicas examples/dis.yaml --out dis-fit --count 1000 --seed 1");
  auto arguments = std::make_shared<Arguments>();
  add_run_arguments(command, *arguments, "central fit's starting values");
  command.required("--count", &arguments->count, "How many replicas");
  command.option("--random-starts", &arguments->random_starts,
                 "Starts of each replica beside the one from the central fit; -1 chooses");
  command.option("--start-spread", &arguments->start_spread,
                 "In place of a search, scatter the starts this many errors around a local fit");
  command.option("--moments-q2", &arguments->moments_q2, "The scale of ΔΣ and Δg, in GeV²");
  command.flag("--local", &arguments->local, "Make the central fit without a search");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("replicas", "Fit Monte Carlo replicas of the data", define);

}  // namespace
}  // namespace mellinfit::replicas_command
