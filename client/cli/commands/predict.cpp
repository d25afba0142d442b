#include <memory>

#include "client/cli/card_arguments.h"
#include "client/inference/output/point_table.h"

namespace mellinfit::predict_command {
namespace {

struct Arguments : CardArguments {
  std::string table;
};

int run(const Arguments& arguments) {
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis =
      arguments.table.empty() ? session.load(arguments.card)
                              : session.load_with_table(arguments.card, arguments.table);
  const AnalysisInfo& info = analysis->info();
  const Evaluation result = evaluate_or_throw(*analysis, 1, chosen_values(*analysis, arguments),
                                              {.predictions = true}, "these parameters");
  PointTable table = point_table(info, arguments.table.empty());
  table.set("prediction", result.predictions);
  print(table.csv());
  return 0;
}

void define(Command command) {
  command.example("mellinfit predict examples/dis.yaml examples/closure/points.csv");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.option("TABLE", &arguments->table, "The points, as CSV; without it, the card's data");
  add_value_options(command, *arguments, "parameters");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("predict", "Print a table with its predictions", define);

}  // namespace
}  // namespace mellinfit::predict_command
