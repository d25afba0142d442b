#include <fmt/core.h>

#include <memory>

#include "client/cli/run_arguments.h"
#include "client/inference/fit/moments.h"
#include "mellinfit/error.h"

namespace mellinfit::closure_command {
namespace {

struct Arguments : RunArguments {
  int replicas = 0;
};

int run(const Arguments& arguments) {
  require_positive(arguments.count, "--count");
  if (arguments.replicas != 0 && (arguments.replicas < 5 || arguments.replicas > 10'000)) {
    throw InputError({"--replicas"}, "this is out of range", "give a number from 5 to 10000");
  }
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  std::vector<std::string> names;
  std::string table = "observable,flavour,Q2,xmin,x\n";
  for (const Moment& moment : spin_moments(kMomentsQ2)) {
    if (moment.x_min == 0) continue;
    names.push_back(moment_name(moment));
    table += fmt::format("moment,{},{},{},\n", moment.flavour, moment.q2, moment.x_min);
  }
  if (arguments.replicas == 0) {
    return run_study(
        *analysis,
        closure_study(*analysis, session.load_with_text(arguments.card, "moments", table), names,
                      arguments.seed, arguments.minimizer),
        arguments);
  }
  for (const double x : {0.01, 0.1, 0.3}) {
    names.push_back(fmt::format("xg[{}]", x));
    table += fmt::format("xdf,g,{},,{}\n", kMomentsQ2, x);
  }
  return run_study(
      *analysis,
      replica_closure_study(*analysis, session.load_with_text(arguments.card, "moments", table),
                            names, arguments.seed, arguments.replicas, arguments.minimizer),
      arguments);
}

void define(Command command) {
  command.example(
      "mellinfit closure examples/dis.yaml --from dis-fit --out dis-closure --count 200");
  auto arguments = std::make_shared<Arguments>();
  add_run_arguments(command, *arguments, "true parameters");
  command.required("--count", &arguments->count, "How many pseudo-experiments");
  command.option("--replicas", &arguments->replicas,
                 "Test the 68% intervals of so many replicas, in place of Hessian errors");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration(
    "closure", "Test how often errors cover the truth in pseudo-experiments", define);

}  // namespace
}  // namespace mellinfit::closure_command
