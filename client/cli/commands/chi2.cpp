#include <fmt/core.h>

#include <memory>

#include "client/cli/card_arguments.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/stored.h"

namespace mellinfit::chi2_command {
namespace {

struct Arguments : CardArguments {
  bool json = false;
};

int run(const Arguments& arguments) {
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  const AnalysisInfo& info = analysis->info();
  const Evaluation result =
      evaluate_or_throw(*analysis, 1, chosen_values(*analysis, arguments),
                        {.chi2 = true, .dataset_chi2 = true}, "these parameters");
  print(arguments.json ? chi2_json(info, result.chi2[0], result.dataset_chi2)
                       : fmt::format("chi2 = {}\npoints = {}\n\n{}", result.chi2[0], info.points,
                                     chi2_text(info, result.dataset_chi2)));
  return 0;
}

void define(Command command) {
  command.example("mellinfit chi2 examples/dis.yaml --from dis-fit");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  add_value_options(command, *arguments, "parameters");
  command.flag("--json", &arguments->json, "Print JSON, with every digit");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("chi2", "Print χ², in total and by data set", define);

}  // namespace
}  // namespace mellinfit::chi2_command
