#include "client/inference/stored/merge.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <set>

#include "client/cli/run_arguments.h"
#include "client/inference/output/summary_text.h"
#include "client/inference/stored/reproduction.h"
#include "mellinfit/error.h"
#include "mellinfit/version.h"

namespace mellinfit::merge_command {
namespace {

struct Arguments : CardArguments {
  std::vector<std::string> folders;
  std::string out;
  bool overwrite = false;
};

using Parts = std::map<std::string, std::vector<StoredRun>>;

void require_reproduced(const Parts& parts, const Arguments& arguments) {
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  const ReplicaLoader load = [&](int replica) { return session.load(arguments.card, replica); };
  for (const auto& [command, runs] : parts) {
    for (const StoredRun& part : runs) {
      const std::string fault = unreproduced(*analysis, part, load);
      if (fault.empty()) continue;
      throw InputError({part.manifest_file().string()},
                       fmt::format("this run of {} is not reproduced ({})",
                                   maker_of(part.manifest.centre), fault),
                       "name the card that made it, or make this part again");
    }
  }
}

void warn_of_other_programs(const Parts& parts) {
  std::set<std::string> makers;
  for (const auto& [command, runs] : parts) {
    for (const StoredRun& part : runs) makers.insert(maker_of(part.manifest.centre));
  }
  makers.erase(maker_of({.version = std::string(version()), .commit = std::string(commit())}));
  if (makers.empty()) return;
  show_warnings(
      {fmt::format("parts are of {}, and this program may not reproduce their chi2; "
                   "--card CARD checks it",
                   fmt::join(makers, " and "))});
}

int run(const Arguments& arguments) {
  Parts parts;
  for (const std::string& folder : arguments.folders) {
    const std::vector<StoredRun> runs = find_runs(folder);
    if (runs.empty()) {
      throw InputError({folder}, "there is no run here",
                       "name the --out folders of `mellinfit replicas`, `scan` or `closure`");
    }
    for (const StoredRun& part : runs) {
      require_known_version(part.manifest.centre, version(), part.manifest_file());
      parts[part.manifest.command].push_back(part);
    }
  }
  if (arguments.card.empty()) {
    warn_of_other_programs(parts);
  } else {
    require_reproduced(parts, arguments);
  }
  make_folder(arguments.out);
  for (const auto& [command, runs] : parts) {
    print(run_text(merge_runs(runs, arguments.out, arguments.overwrite)));
  }
  int code = 0;
  for (const StoredRun& whole : find_runs(arguments.out)) {
    if (parts.contains(whole.manifest.command)) code = std::max(code, warn_of_bias(whole));
  }
  return code;
}

void define(Command command) {
  command.example("mellinfit merge part-0 part-1 --out all");
  auto arguments = std::make_shared<Arguments>();
  command.required("PARTS", &arguments->folders, "Folders made with --first and --count");
  command.required("--out", &arguments->out, "The folder for the whole");
  command.flag("--overwrite", &arguments->overwrite, "Discard a run that is already there");
  command.option("--card", &arguments->card, "Check first that this card reproduces every part");
  add_connection_options(command, arguments->connection);
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("merge", "Join ranges of replicas or of a scan", define);

}  // namespace
}  // namespace mellinfit::merge_command
