#include "client/inference/stored/merge.h"

#include <memory>

#include "client/cli/card_arguments.h"
#include "client/inference/output/summary_text.h"
#include "mellinfit/error.h"

namespace mellinfit::merge_command {
namespace {

struct Arguments {
  std::vector<std::string> folders;
  std::string out;
  bool overwrite = false;
};

int run(const Arguments& arguments) {
  std::map<std::string, std::vector<StoredRun>> parts;
  for (const std::string& folder : arguments.folders) {
    const std::vector<StoredRun> runs = find_runs(folder);
    if (runs.empty()) {
      throw InputError({folder}, "there is no run here",
                       "name the --out folders of `mellinfit replicas`, `scan` or `closure`");
    }
    for (const StoredRun& part : runs) parts[part.manifest.command].push_back(part);
  }
  make_folder(arguments.out);
  for (const auto& [command, runs] : parts) {
    print(run_text(merge_runs(runs, arguments.out, arguments.overwrite)));
  }
  return 0;
}

void define(Command command) {
  auto arguments = std::make_shared<Arguments>();
  command.required("PARTS", &arguments->folders, "Folders made with --first and --count");
  command.required("--out", &arguments->out, "The folder for the whole");
  command.flag("--overwrite", &arguments->overwrite, "Discard a run that is already there");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("merge", "Join ranges of replicas or of a scan", define);

}  // namespace
}  // namespace mellinfit::merge_command
