#include <fmt/core.h>

#include <memory>

#include "client/cli/card_loading.h"
#include "client/inference/impact/impact_file.h"
#include "client/inference/output/lhapdf/updated_set.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/stored/samples.h"
#include "mellinfit/error.h"

namespace mellinfit::export_command {
namespace {

struct Arguments : CardArguments {
  std::string out;
  std::string kind;
  double tolerance = 1;
  bool linearized = false;
  int count = 0;
  ExportOptions options;
};

bool shapes_members(const Arguments& arguments) {
  return arguments.tolerance != 1 || arguments.linearized;
}

void warn_of_unfitted_sea(const AnalysisInfo& info, const TableLoader& load, const FitResult& fit) {
  for (const std::string& flavour : unfitted_flavours({"ubar", "dbar", "sbar"}, info, load, fit)) {
    show_warnings(
        {"the card does not fit " + flavour + ", so the set's error on it means nothing"});
  }
}

Members members_of(const Results& results, const Analysis& analysis, const TableLoader& load,
                   const Arguments& arguments) {
  const bool shaped = shapes_members(arguments);
  warn_of_unfitted_sea(analysis.info(), load, results.fit);
  std::string kind = arguments.kind;
  if (kind.empty() && !shaped && results.replicas) kind = "replicas";
  if (kind.empty()) kind = shaped || has_fit(results) ? "hessian" : "central";
  if (kind != "replicas") show_warnings(results.fit.warnings);
  if (kind == "hessian") {
    require_fit(results, arguments.from);
    return hessian_members(analysis, results.fit, arguments.tolerance, arguments.linearized);
  }
  if (kind != "central" && kind != "replicas") {
    throw InputError({"--kind"}, "'" + kind + "' is not a kind of set",
                     "choose central, hessian or replicas");
  }
  if (shaped) {
    throw InputError({"--kind " + kind}, "--tolerance and --linearized are for Hessian sets",
                     "leave them out, or choose --kind hessian");
  }
  if (kind == "central") {
    return single_member(
        results.fit.minimum.parameters,
        has_fit(results) ? "mem=0 is the best fit" : "mem=0 is the given set of lowest chi2");
  }
  if (!results.replicas) {
    throw InputError({arguments.from}, "there are no replicas here",
                     "name the --out folder of `mellinfit replicas`");
  }
  return replica_members(results);
}

Members choose_members(const Analysis& analysis, const TableLoader& load,
                       const Arguments& arguments) {
  if (arguments.from.empty()) {
    if (shapes_members(arguments) || !(arguments.kind.empty() || arguments.kind == "central")) {
      throw InputError({"export"}, "a card alone has no errors", "name a result with --from");
    }
    return single_member(card_values(analysis.info()), "mem=0 has the values of the card");
  }
  require_data(analysis.info(), arguments.card);
  const Results results = read_results(analysis, {arguments.from});
  show_warnings(results.stale);
  Members members = members_of(results, analysis, load, arguments);
  if (!results.stale.empty()) {
    members.description += "; from a stored result whose chi2 is NOT REPRODUCED by this version";
  }
  return members;
}

Members export_impact(const CardLoader& card, const Arguments& arguments) {
  const Impact impact = read_impact(card, arguments.from);
  const Ensemble& ensemble = impact.ensemble;
  const ExportOptions& options = arguments.options;
  if (shapes_members(arguments) || (arguments.count > 0 && ensemble.kind == ErrorKind::kHessian) ||
      !(arguments.kind.empty() || arguments.kind == error_kind_name(ensemble.kind))) {
    throw InputError({arguments.from}, "an impact study fixes the kind and the size of its errors",
                     "leave out --kind, --tolerance and --linearized, and for a profile --count");
  }
  Members members = updated_members(impact, arguments.count);
  if (!ensemble.set) {
    const std::shared_ptr<Analysis> analysis = card.load();
    warn_of_unfitted_sea(analysis->info(), card.table_loader(), {{ensemble.centre}});
    export_lhapdf(analysis->info(), card.table_loader(), members, options);
    return members;
  }
  const ExportOptions usual;
  if (options.x_min != usual.x_min || options.q_min != 0 || options.q_max != usual.q_max) {
    throw InputError({arguments.from}, "a published set keeps its own knots",
                     "leave out --x-min, --q-min and --q-max");
  }
  export_updated_set(ensemble, members, options);
  return members;
}

Members export_result(Session& session, const Arguments& arguments) {
  const std::shared_ptr<Analysis> analysis = session.load(arguments.card);
  const TableLoader load = table_loader(session, arguments);
  Members members = choose_members(*analysis, load, arguments);
  export_lhapdf(analysis->info(), load, members, arguments.options);
  return members;
}

int run(Arguments& arguments) {
  require_positive(arguments.tolerance, "--tolerance");
  const bool of_impact = !arguments.from.empty() && holds_impact(arguments.from);
  if (arguments.count != 0 && (!of_impact || arguments.count < 2 || arguments.count > 9999)) {
    throw InputError({"--count"}, "this is for reweighted replicas, and from 2 to 9999",
                     "correct it, or leave it out");
  }
  arguments.options.folder = arguments.out;
  const int threads = arguments.options.threads = arguments.connection.threads;
  Session session(arguments.connection);
  const Members members =
      of_impact ? export_impact(card_loader_for(session, arguments.card, threads), arguments)
                : export_result(session, arguments);
  show_warnings(members.warnings);
  print(fmt::format("{}: {}\n", arguments.out, members.description));
  return members.biased ? kNotConverged : 0;
}

void define(Command command) {
  command.example("mellinfit export examples/dis.yaml --from dis-fit --out sets/MyFit");
  auto arguments = std::make_shared<Arguments>();
  ExportOptions& options = arguments->options;
  add_card_arguments(command, *arguments);
  command.option("--from", &arguments->from,
                 "The folder of a fit, replicas or an impact study; else the card's values");
  command.required("--out", &arguments->out, "The set's folder, whose last part is its name");
  command.option(
      "--kind", &arguments->kind,
      "central, hessian or replicas; by default replicas if there are any, else hessian");
  command.option("--tolerance", &arguments->tolerance, "Hessian members lie at Δχ² = this squared");
  command.flag("--linearized", &arguments->linearized, "Hessian members by linear propagation");
  command.option("--count", &arguments->count,
                 "How many replicas to draw from reweighted ones; 0 for their effective number");
  command.option("--x-min", &options.x_min, "The smallest x");
  command.option("--q-min", &options.q_min, "The smallest Q in GeV; 0 for the input scale");
  command.option("--q-max", &options.q_max, "The largest Q in GeV");
  command.option("--description", &options.description, "The SetDesc of the .info file");
  command.option("--authors", &options.authors, "The Authors of the .info file");
  command.flag("--overwrite", &options.overwrite, "Replace a set that is already there");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("export", "Write a result as an LHAPDF6 set", define);

}  // namespace
}  // namespace mellinfit::export_command
