#include <memory>

#include "base/files.h"
#include "client/cli/card_loading.h"
#include "client/inference/impact/impact_file.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/stored/write_lock.h"
#include "mellinfit/error.h"

namespace mellinfit::impact_command {
namespace {

struct Arguments : CardArguments {
  std::string out;
  bool overwrite = false;
  ImpactOptions options{.prior = {.tolerance = 0}};
};

void require_room(const Arguments& arguments) {
  const std::filesystem::path folder = arguments.out;
  for (const char* name : {kResultFile, "replicas.json", "scan.json"}) {
    if (!std::filesystem::exists(folder / name)) continue;
    throw InputError({arguments.out}, "another kind of result is here, and --from names a folder",
                     "give the study an --out folder of its own");
  }
  if (!std::filesystem::exists(folder / kImpactFile) || arguments.overwrite) return;
  throw InputError({(folder / kImpactFile).string()}, "a study is already here",
                   "choose another --out, or replace it with --overwrite");
}

int run(const Arguments& arguments) {
  const ImpactOptions& options = arguments.options;
  if (options.prior.tolerance != 0) require_positive(options.prior.tolerance, "--tolerance");
  require_positive(options.moments_q2, "--moments-q2");
  require_room(arguments);
  Session session(arguments.connection);
  const CardLoader card = card_loader_for(session, arguments.card, arguments.connection.threads);
  const Impact impact = study_impact(card, options);
  const std::string json = impact_json(card, impact);
  make_folder(arguments.out);
  const WriteLock lock(arguments.out, kImpactFile);
  require_room(arguments);
  write_file_atomically(std::filesystem::path(arguments.out) / kImpactFile, json);
  print(impact_text(impact));
  show_warnings(impact.ensemble.warnings);
  return impact.ensemble.unusable ? kNotConverged : 0;
}

void define(Command command) {
  command.example("mellinfit impact future.yaml --new 'ATHENA*' --from dis-fit --out eic-impact");
  auto arguments = std::make_shared<Arguments>();
  ImpactOptions& options = arguments->options;
  add_card_arguments(command, *arguments);
  command.required("--from", &options.prior.source,
                   "A fit or replicas of the card without its new data, or an LHAPDF set");
  command.option("--new", &options.new_data,
                 "The name of a new data set, where * is any text; repeatable");
  command.required("--out", &arguments->out, "The folder for impact.json");
  command.option("--kind", &options.prior.kind,
                 "Reweight `replicas`, or profile the `hessian`; by default replicas if any");
  command.option("--weights", &options.weighting, "The replicas' weights: giele-keller or nnpdf");
  command.option("--tolerance", &options.prior.tolerance,
                 "68% errors are at Δχ² = this squared; 0 for what a set states, or else 1");
  command.option("--moments-q2", &options.moments_q2, "The scale of ΔΣ and Δg, in GeV²");
  command.flag("--overwrite", &arguments->overwrite, "Replace a study that is already there");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("impact", "Reweight or profile a result with new data",
                                       define);

}  // namespace
}  // namespace mellinfit::impact_command
