#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "analysis/data/read_data.h"
#include "analysis/minimizer/fluctuations.h"
#include "client/cli/card_arguments.h"
#include "client/inference/output/point_table.h"
#include "client/inference/stored/csv_output.h"
#include "mellinfit/error.h"

namespace mellinfit::pseudodata_command {
namespace {

struct Arguments : CardArguments {
  std::string table;
  bool noiseless = false;
  std::uint64_t seed = 0;
  double relative_error = 0;
  double absolute_error = 0;
  int replica = -1;
};

// Reading the table as a card would gives its errors exactly the meaning that they have in a fit.
AnalysisInfo errors_of(File table) {
  struct OneFile : FileSource {
    File file;
    std::optional<File> read(const FileRef&) override { return file; }
  } source;
  source.file = std::move(table);
  const Dataset dataset =
      read_datasets(parse_yaml({source.file.name, "- table: table.csv"}), nullptr, source, {})
          .at(0);
  AnalysisInfo info;
  info.residuals = dataset.points.size();
  info.datasets = {{.count = info.residuals}};
  info.uncorrelated_errors = dataset.uncorrelated_errors;
  std::vector<std::size_t> all(info.residuals);
  std::iota(all.begin(), all.end(), 0);
  for (const CorrelatedError& error : dataset.correlated_errors) {
    info.sources.push_back({error.name, error.multiplicative, all, error.shifts});
  }
  if (info.uncorrelated_errors.empty()) {
    throw InputError({source.file.name}, "its points have no errors",
                     "add a column `stat`, or give --relative-error or --absolute-error");
  }
  return info;
}

std::string table_pseudodata(Session& session, const Arguments& arguments) {
  const std::shared_ptr<Analysis> analysis =
      session.load_with_table(arguments.card, arguments.table);
  std::vector<double> values = evaluate_or_throw(*analysis, 1, chosen_values(*analysis, arguments),
                                                 {.predictions = true}, "the true parameters")
                                   .predictions;
  PointTable table = point_table(analysis->info(), false);
  table.set("value", values);
  if (arguments.relative_error != 0 || arguments.absolute_error != 0) {
    std::vector<double> errors = values;
    for (double& error : errors) {
      error = std::hypot(arguments.relative_error * error, arguments.absolute_error);
    }
    table.set("stat", errors);
  }

  const AnalysisInfo errors = errors_of({arguments.table, table.csv()});
  if (errors.residuals != values.size()) {
    throw InputError({arguments.table}, "a fit would leave some of its rows out", "remove them");
  }
  if (arguments.noiseless) return table.csv();
  const std::vector<double> noise =
      draw_noise(errors, values, random_for(Draw::kPseudoData, arguments.seed, 0));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += noise[i];
  table.set("value", values);
  return table.csv();
}

std::string replica_pseudodata(Session& session, const Arguments& arguments) {
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  const AnalysisInfo& info = analysis->info();
  const std::vector<double> shifts = replica_shifts(info, arguments.seed, arguments.replica);
  std::string csv = "dataset,point,value,replica_value\n";
  for (const DatasetInfo& dataset : info.datasets) {
    if (dataset.kind == DatasetInfo::Kind::kPenalty) continue;
    for (std::size_t k = 0; k < dataset.count; ++k) {
      const std::size_t i = dataset.first + k;
      csv += fmt::format("{},{},{},{}\n", safe_csv_cell(dataset.name), k, info.values[i],
                         info.values[i] + shifts[i]);
    }
  }
  return csv;
}

int run(const Arguments& arguments) {
  if (arguments.table.empty() == (arguments.replica < 0)) {
    throw InputError({"pseudodata"}, "it needs a TABLE or --replica, and not both",
                     "give a table to fill, or the number of a replica of the card's data");
  }
  Session session(arguments.connection);
  print(arguments.table.empty() ? replica_pseudodata(session, arguments)
                                : table_pseudodata(session, arguments));
  return 0;
}

void define(Command command) {
  command.example("mellinfit pseudodata examples/dis.yaml examples/closure/points.csv --seed 1");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.option("TABLE", &arguments->table, "The points, as CSV, whose `value` is to be filled");
  add_value_options(command, *arguments, "true parameters");
  command.flag("--noiseless", &arguments->noiseless, "Write the predictions themselves");
  command.option("--seed", &arguments->seed, "Of the noise");
  command.option("--relative-error", &arguments->relative_error,
                 "Set `stat` to this fraction of the prediction");
  command.option("--absolute-error", &arguments->absolute_error,
                 "Set `stat` to this, in quadrature with --relative-error");
  command.option("--replica", &arguments->replica,
                 "In place of a table, print the data that this replica is fitted to");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("pseudodata", "Print a table filled with simulated data",
                                       define);

}  // namespace
}  // namespace mellinfit::pseudodata_command
