#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "analysis/data/read_data.h"
#include "analysis/minimizer/fluctuations.h"
#include "analysis/minimizer/vectors.h"
#include "client/cli/card_loading.h"
#include "client/inference/impact/impact.h"
#include "client/inference/output/tables/measurement_table.h"
#include "client/inference/stored/csv_output.h"
#include "mellinfit/error.h"

namespace mellinfit::pseudodata_command {
namespace {

struct Arguments : CardArguments {
  std::string table;
  std::vector<std::string> data;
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

/// The card that predicts the truth, with its predictions.
struct Truth {
  CardLoader card;
  std::shared_ptr<Analysis> analysis;
  std::vector<double> values;
};

Truth truth_for(const CardLoader& card, const Arguments& arguments) {
  Truth truth{arguments.table.empty() ? card
                                      : card.with_table(std::filesystem::path(arguments.table))};
  if (!is_from_distributions(arguments)) {
    truth.analysis = truth.card.load();
    truth.values = evaluate_or_throw(*truth.analysis, 1, chosen_values(*truth.analysis, arguments),
                                     {.predictions = true}, "the true parameters")
                       .predictions;
    return truth;
  }
  const Ensemble ensemble =
      open_ensemble(card, {arguments.from, names_a_set(arguments.from) ? "central" : ""});
  truth.card = card_for(truth.card, ensemble);
  if (arguments.table.empty()) truth.card = with_only_data(truth.card, arguments.data, "--data");
  truth.analysis = truth.card.load();
  const Samples samples =
      posterior(sample_prior(truth.card, ensemble, Sampled::kPredictions), ensemble);
  truth.values.assign(samples.members.row(0).begin(), samples.members.row(0).end());
  return truth;
}

std::string table_pseudodata(const CardLoader& card, const Arguments& arguments) {
  auto [loader, analysis, values] = truth_for(card, arguments);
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

std::string measurements_csv(const CardLoader& card, const Arguments& arguments,
                             std::span<const double> values) {
  const MeasurementTable measurements = measurement_table(card, arguments.data, values);
  show_warnings(measurements.warnings);
  return measurements.table.csv();
}

std::string card_pseudodata(const CardLoader& card, const Arguments& arguments) {
  auto [loader, analysis, values] = truth_for(card, arguments);
  const AnalysisInfo& info = analysis->info();
  require_data(info, arguments.card);
  if (!arguments.noiseless) {
    values.resize(info.residuals);
    add_to(values, 1, draw_noise(info, values, random_for(Draw::kPseudoData, arguments.seed, 0)));
  }
  return measurements_csv(loader, arguments, values);
}

std::string replica_pseudodata(const CardLoader& card, const Arguments& arguments) {
  const std::shared_ptr<Analysis> analysis = card.load();
  const AnalysisInfo& info = analysis->info();
  require_data(info, arguments.card);
  const std::vector<double> shifts = replica_shifts(info, arguments.seed, arguments.replica);
  if (!arguments.data.empty()) {
    std::vector<double> values = info.values;
    add_to(values, 1, shifts);
    return measurements_csv(card, arguments, values);
  }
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
  if (!arguments.table.empty() && (arguments.replica >= 0 || !arguments.data.empty())) {
    throw InputError({"pseudodata"}, "--replica and --data are for the card's data, not a TABLE",
                     "give one or the other");
  }
  if (arguments.table.empty() && arguments.replica < 0 &&
      (arguments.relative_error != 0 || arguments.absolute_error != 0)) {
    throw InputError({"pseudodata"}, "the card's data keep their own errors",
                     "give --relative-error and --absolute-error with a TABLE");
  }
  Session session(arguments.connection);
  const CardLoader card = card_loader_for(session, arguments.card, arguments.connection.threads);
  print(!arguments.table.empty() ? table_pseudodata(card, arguments)
        : arguments.replica < 0  ? card_pseudodata(card, arguments)
                                 : replica_pseudodata(card, arguments));
  return 0;
}

void define(Command command) {
  command.example(
      "mellinfit pseudodata examples/eic.yaml --data 'ATHENA*' --from dis-fit --noiseless\n"
      "mellinfit pseudodata examples/dis.yaml examples/closure/points.csv --seed 1");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.option("TABLE", &arguments->table,
                 "The points, as CSV, whose `value` is to be filled; without it, the card's data");
  command.option("--data", &arguments->data,
                 "Only the card's data sets of this name, where * is any text; repeatable");
  add_value_options(command, *arguments, "true parameters");
  command.flag("--noiseless", &arguments->noiseless, "Write the predictions themselves");
  command.option("--seed", &arguments->seed, "The seed of the noise");
  command.option("--relative-error", &arguments->relative_error,
                 "Set `stat` to this fraction of the prediction");
  command.option("--absolute-error", &arguments->absolute_error,
                 "Set `stat` to this, in quadrature with --relative-error");
  command.option("--replica", &arguments->replica, "Print the data that this replica is fitted to");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("pseudodata", "Print a table filled with simulated data",
                                       define);

}  // namespace
}  // namespace mellinfit::pseudodata_command
