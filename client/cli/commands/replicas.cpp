#include <memory>

#include "client/cli/run_arguments.h"
#include "mellinfit/error.h"

namespace mellinfit::replicas_command {
namespace {

struct Arguments : RunArguments {
  int random_starts = ReplicaOptions().random_starts;
  double start_spread = ReplicaOptions().start_spread;
};

int run(const Arguments& arguments) {
  require_positive(arguments.count, "--count");
  require_positive(arguments.start_spread, "--start-spread");
  if (arguments.random_starts < 0 || arguments.random_starts > 1000) {
    throw InputError({"--random-starts"}, "this is out of range", "give a number from 0 to 1000");
  }
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  const ReplicaOptions options{arguments.seed, arguments.random_starts, arguments.start_spread,
                               arguments.minimizer,
                               [&](int replica) { return session.load(arguments.card, replica); }};
  return run_study(*analysis, replica_study(*analysis, options), arguments);
}

void define(Command command) {
  auto arguments = std::make_shared<Arguments>();
  add_run_arguments(command, *arguments, "central fit's starting values");
  command.required("--count", &arguments->count, "How many replicas");
  command.option("--random-starts", &arguments->random_starts,
                 "Fits of each replica from random points, beside one from the central fit");
  command.option("--start-spread", &arguments->start_spread,
                 "The scatter of the starting points around the central fit, in errors");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("replicas", "Fit Monte Carlo replicas of the data", define);

}  // namespace
}  // namespace mellinfit::replicas_command
