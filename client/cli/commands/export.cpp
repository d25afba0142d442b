#include <fmt/core.h>

#include <memory>

#include "client/cli/card_arguments.h"
#include "client/inference/output/lhapdf/lhapdf_export.h"
#include "client/inference/stored/run_summary.h"
#include "mellinfit/error.h"

namespace mellinfit::export_command {
namespace {

struct Arguments : CardArguments {
  std::string out;
  std::string kind;
  double tolerance = 1;
  bool linearized = false;
  ExportOptions options;
};

bool shapes_members(const Arguments& arguments) {
  return arguments.tolerance != 1 || arguments.linearized;
}

Members members_of(const Results& results, const Analysis& analysis, const TableLoader& load,
                   const Arguments& arguments) {
  const bool shaped = shapes_members(arguments);
  for (const std::string& flavour :
       unfitted_flavours({"ubar", "dbar", "sbar"}, analysis.info(), load, results.fit)) {
    show_warnings(
        {"the card does not fit " + flavour + ", so the set's error on it means nothing"});
  }
  std::string kind = arguments.kind;
  if (kind.empty()) kind = results.replicas && !shaped ? "replicas" : "hessian";
  if (kind != "replicas") show_warnings(results.fit.warnings);
  if (kind == "hessian") {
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
  if (kind == "central")
    return single_member(results.fit.minimum.parameters, "mem=0 is the best fit");
  if (!results.replicas) {
    throw InputError({arguments.from}, "there are no replicas here",
                     "name the --out folder of `mellinfit replicas`");
  }
  return replica_members(*results.replicas);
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

int run(Arguments& arguments) {
  require_positive(arguments.tolerance, "--tolerance");
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = session.load(arguments.card);
  const TableLoader load = table_loader(session, arguments);
  const Members members = choose_members(*analysis, load, arguments);
  arguments.options.folder = arguments.out;
  arguments.options.threads = arguments.connection.threads;
  export_lhapdf(analysis->info(), load, members, arguments.options);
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
                 "The folder of a fit or of replicas; else the card's values");
  command.required("--out", &arguments->out, "The set's folder, whose last part is its name");
  command.option(
      "--kind", &arguments->kind,
      "central, hessian or replicas; by default replicas if there are any, else hessian");
  command.option("--tolerance", &arguments->tolerance, "Hessian members lie at Δχ² = this squared");
  command.flag("--linearized", &arguments->linearized, "Hessian members by linear propagation");
  command.option("--x-min", &options.x_min, "The smallest x");
  command.option("--q-min", &options.q_min, "The smallest Q in GeV; 0 for the input scale");
  command.option("--q-max", &options.q_max, "The largest Q in GeV");
  command.option("--description", &options.description, "For SetDesc");
  command.option("--authors", &options.authors, "For Authors");
  command.flag("--overwrite", &options.overwrite, "Replace a set that is already there");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("export", "Write a result as an LHAPDF6 set", define);

}  // namespace
}  // namespace mellinfit::export_command
