#include "client/inference/output/report/report.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>

#include "base/files.h"
#include "client/cli/run_arguments.h"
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
  double q2 = kMomentsQ2;
  double x_min = 1e-3;
  double tolerance = 1;
  bool overwrite = false;
};

/// A temporary card whose polarized distributions are an LHAPDF set.
class LhapdfCard {
 public:
  explicit LhapdfCard(const std::string& set)
      : path_(fs::temp_directory_path() / "mellinfit-compare-XXXXXX") {
    const int descriptor = ::mkstemp(path_.data());
    if (descriptor < 0) {
      throw InputError({path_}, "a temporary file cannot be made",
                       "set TMPDIR to a writable folder");
    }
    ::close(descriptor);
    std::string quoted;
    for (const char character : fs::is_directory(set) ? fs::absolute(set).string() : set) {
      quoted.append(character == '\'' ? 2 : 1, character);
    }
    // The set brings its own evolution, so this theory is not used.
    write_file_atomically(path_,
                          fmt::format("theory: {{order: NLO, mu0_squared: 1, alphas: {{value: "
                                      "0.118, q2: 8315}}}}\npolarized: {{lhapdf: '{}'}}\n",
                                      quoted));
  }
  LhapdfCard(const LhapdfCard&) = delete;
  LhapdfCard& operator=(const LhapdfCard&) = delete;
  ~LhapdfCard() { ::unlink(path_.c_str()); }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

Comparison comparison_with(Session& session, const std::string& source) {
  const fs::path path = (fs::path(source) / "").parent_path();
  if (fs::is_regular_file(path)) return {path.stem(), table_loader(session, {source})};
  return {path.filename(), [&session, source](const std::string& name, const std::string& csv) {
            return session.load_with_text(LhapdfCard(source).path(), name, csv);
          }};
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
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  Results results = read_results(*analysis, arguments.folders);
  show_warnings(results.stale);
  check_fit(results.fit, *analysis, table_loader(session, arguments), arguments.q2);
  ReportInput input{*analysis,          results,      table_loader(session, arguments),
                    arguments.title,    arguments.q2, arguments.x_min,
                    arguments.tolerance};
  if (input.title.empty()) input.title = "Fit of " + fs::path(arguments.card).filename().string();
  for (const std::string& source : arguments.comparisons) {
    input.comparisons.push_back(comparison_with(session, source));
  }
  const Report report = make_report(input);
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
  return results.replicas ? warn_of_bias(*results.replicas) : 0;
}

void define(Command command) {
  command.example("mellinfit report examples/dis.yaml --from dis-fit --out report.html");
  auto arguments = std::make_shared<Arguments>();
  add_card_arguments(command, *arguments);
  command.required("--from", &arguments->folders,
                   "A folder of a fit, replicas or a scan; repeatable");
  command.required("--out", &arguments->out, "The HTML file");
  command.option("--figure", &arguments->figure, "An SVG file for the distributions alone");
  command.option("--compare", &arguments->comparisons,
                 "A polarized LHAPDF set, or another card, to draw too; repeatable");
  command.option("--title", &arguments->title, "Of the page");
  command.option("--q2", &arguments->q2, "The scale of distributions and moments, in GeV²");
  command.option("--x-min", &arguments->x_min, "Where distributions and moments start");
  command.option("--tolerance", &arguments->tolerance, "Hessian errors are for Δχ² = this squared");
  command.flag("--overwrite", &arguments->overwrite, "Replace the file if it exists");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("report", "Write results as one HTML page", define);

}  // namespace
}  // namespace mellinfit::report_command
