#include "client/inference/output/report/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "base/files.h"
#include "client/cli/card_loading.h"
#include "client/cli/run_arguments.h"
#include "client/inference/impact/impact_file.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/stored/samples.h"
#include "client/inference/stored/write_lock.h"
#include "mellinfit/error.h"

namespace mellinfit::report_command {
namespace {

namespace fs = std::filesystem;

struct Arguments : CardArguments {
  std::vector<std::string> folders;
  std::string out;
  std::string figure;
  std::string title;
  std::vector<std::string> comparisons;
  std::vector<std::string> labels;
  double q2 = kMomentsQ2;
  double x_min = 1e-3;
  double tolerance = 1;
  bool overwrite = false;
};

bool is_card(const Session& session, const std::string& path) {
  return session.files(path).held(path) != nullptr ||
         (fs::is_regular_file(path) && fs::path(path).extension() != ".json");
}

// Member 0 is often all that a user has of a set.
Ensemble whole_or_central(const CardLoader& card, const std::string& set) {
  Ensemble central = ensemble_of(open_published_set(card, set, true));
  try {
    return ensemble_of(open_published_set(card, set, false));
  } catch (const InputError& error) {
    central.warnings.push_back(fmt::format("only member 0 is drawn ({})", error.what()));
    return central;
  }
}

/// `source` is a card, a set, a result of the report's own card, or CARD:RESULT.
Comparison comparison_with(Session& session, const CardLoader& own, const std::string& source) {
  const auto card_at = [&](const std::string& path) {
    return card_loader_for(session, path, own.threads);
  };
  if (is_card(session, source)) {
    const CardLoader card = card_at(source);
    const auto table = card.table_loader()("α_s", "observable,Q2\nalphas,10\n");
    return {fs::path(source).stem(), card, {.centre = card_values(table->info())}};
  }
  for (auto colon = source.find(':'); colon != std::string::npos && !fs::exists(source);
       colon = source.find(':', colon + 1)) {
    if (!is_card(session, source.substr(0, colon))) continue;
    return comparison_with(session, card_at(source.substr(0, colon)), source.substr(colon + 1));
  }
  const std::string label = plain_folder(source).filename();
  if (!names_a_set(source)) return {label, own, open_ensemble(own, {source})};
  // The set brings its own evolution, so this theory is not used.
  const CardLoader bare =
      own.with_text("theory: {order: NLO, mu0_squared: 1, alphas: {value: 0.118, q2: 8315}}\n");
  return {label, bare, whole_or_central(bare, source)};
}

void add_comparisons(Session& session, const Arguments& arguments, ReportSettings& settings) {
  if (!arguments.labels.empty() && arguments.labels.size() != arguments.comparisons.size()) {
    throw InputError({"--label"}, "there are not as many as of --compare",
                     "give one for each, in the same order");
  }
  for (std::size_t k = 0; k < arguments.comparisons.size(); ++k) {
    Comparison& added = settings.comparisons.emplace_back(
        comparison_with(session, settings.card, arguments.comparisons[k]));
    if (!arguments.labels.empty()) added.label = arguments.labels[k];
    for (const std::string& warning : added.ensemble.warnings) {
      show_warnings({fmt::format("{}: {}", added.label, warning)});
    }
  }
}

int warn_of_spread(const StoredRun& run) {
  if (!holds_samples(run)) return warn_of_bias(run);
  const std::string fault = biased_replicas(run);
  if (!fault.empty()) show_warnings({fault});
  return fault.empty() ? 0 : kNotConverged;
}

/// With the exit code.
std::pair<Report, int> report_of(Session& session, const Arguments& arguments) {
  ReportSettings settings{card_loader_for(session, arguments.card, arguments.connection.threads),
                          arguments.title, arguments.q2, arguments.x_min};
  const bool of_impact = std::ranges::any_of(arguments.folders, holds_impact);
  if (settings.title.empty()) {
    settings.title =
        (of_impact ? "Impact study of " : "Fit of ") + fs::path(arguments.card).filename().string();
  }
  if (of_impact) {
    if (arguments.folders.size() > 1 || arguments.tolerance != 1) {
      throw InputError({"--from"}, "an impact study has a page and a tolerance of its own",
                       "name it alone, or name it under --compare");
    }
    const Impact impact = read_impact(settings.card, arguments.folders[0]);
    show_warnings(impact.ensemble.warnings);
    if (impact.ensemble.set) settings.x_min = std::max(settings.x_min, impact.ensemble.set->x_min);
    add_comparisons(session, arguments, settings);
    return {make_impact_report(settings, impact), impact.ensemble.unusable ? kNotConverged : 0};
  }
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  Results results = read_results(*analysis, arguments.folders);
  show_warnings(results.stale);
  if (has_fit(results))
    check_fit(results.fit, *analysis, table_loader(session, arguments), arguments.q2);
  add_comparisons(session, arguments, settings);
  return {make_report({settings, *analysis, results, arguments.tolerance}),
          results.replicas ? warn_of_spread(*results.replicas) : 0};
}

int run(const Arguments& arguments) {
  require_positive(arguments.q2, "--q2");
  require_positive(arguments.tolerance, "--tolerance");
  if (!(arguments.x_min > 0 && arguments.x_min < 0.5)) {
    throw InputError({"--x-min"}, "this is out of range", "give a value between 0 and 0.5");
  }
  const fs::path file = fs::is_directory(arguments.out) ? fs::path(arguments.out) / "report.html"
                                                        : fs::path(arguments.out);
  if (!arguments.figure.empty() && fs::path(arguments.figure).extension() != ".svg") {
    throw InputError({"--figure"}, "only SVG is written", "give a name that ends in .svg");
  }
  const auto require_room = [&] {
    for (const fs::path& path : {file, fs::path(arguments.figure)}) {
      if (!fs::exists(path) || arguments.overwrite) continue;
      throw InputError({path.string()}, "this file exists",
                       "choose another name, or replace it with --overwrite");
    }
  };
  require_room();
  Session session(arguments.connection);
  const auto [report, code] = report_of(session, arguments);
  make_folder(fs::absolute(file).parent_path());
  const WriteLock lock(fs::absolute(file).parent_path(), file.filename());
  require_room();
  write_file_atomically(file, report.html);
  print(file.string() + '\n');
  if (!arguments.figure.empty()) {
    make_folder(fs::absolute(arguments.figure).parent_path());
    write_file_atomically(arguments.figure, report.distributions.svg());
    print(arguments.figure + '\n');
  }
  return code;
}

void define(Command command) {
  command.example("mellinfit report examples/dis.yaml --from dis-fit --out report.html");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.required("--from", &arguments->folders,
                   "A folder of a fit, replicas or a scan; repeatable. Or of an impact study");
  command.required("--out", &arguments->out, "The HTML file");
  command.option("--figure", &arguments->figure, "An SVG file for the distributions alone");
  command.option("--compare", &arguments->comparisons,
                 "Also draw an LHAPDF set, a result, CARD:RESULT or a card; repeatable");
  command.option("--label", &arguments->labels, "For each --compare, its name on the page");
  command.option("--title", &arguments->title, "The page's title");
  command.option("--q2", &arguments->q2, "The scale of distributions and moments, in GeV²");
  command.option("--x-min", &arguments->x_min, "Where distributions and moments start");
  command.option("--tolerance", &arguments->tolerance, "Hessian errors are for Δχ² = this squared");
  command.flag("--overwrite", &arguments->overwrite, "Replace the file if it exists");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("report", "Write results as one HTML page", define);

}  // namespace
}  // namespace mellinfit::report_command
