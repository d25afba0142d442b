#include <fmt/core.h>

#include <memory>

#include "client/cli/run_arguments.h"

namespace mellinfit::closure_command {
namespace {

int run(const RunArguments& arguments) {
  require_positive(arguments.count, "--count");
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  std::vector<Moment> moments = spin_moments(kMomentsQ2);
  std::erase_if(moments, [](const Moment& moment) { return moment.x_min == 0; });
  std::vector<std::string> names;
  names.reserve(moments.size());
  for (const Moment& moment : moments) {
    names.push_back(fmt::format("{}[{}:1]", moment.flavour, moment.x_min));
  }
  const auto derived = session.load_with_text(arguments.card, "moments", moment_table(moments));
  return run_study(*analysis,
                   closure_study(*analysis, derived, names, arguments.seed, arguments.minimizer),
                   arguments);
}

void define(Command command) {
  auto arguments = std::make_shared<RunArguments>();
  add_run_arguments(command, *arguments, "true parameters");
  command.required("--count", &arguments->count, "How many pseudo-experiments");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration(
    "closure", "Test how often Hessian errors cover the truth in pseudo-experiments", define);

}  // namespace
}  // namespace mellinfit::closure_command
