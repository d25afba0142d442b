#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/text.h"
#include "client/cli/run_arguments.h"
#include "client/inference/stored/csv_output.h"
#include "mellinfit/error.h"

namespace mellinfit::scan_command {
namespace {

struct Arguments : RunArguments {
  std::vector<std::string> grid;
  std::vector<std::string> sample;
  std::string points;
  std::vector<std::string> profile;
  std::string lagrange;
  std::string range;
  bool starts = false;
  double start_spread = 1;
  double delta_chi2 = 1;
  bool print_size = false;
};

// LOW:HIGH:STEPS, LOW:HIGH, STEPS or nothing.
ScanAxis parse_range(std::string_view text, const std::string& place) {
  ScanAxis axis;
  if (text.empty()) return axis;
  std::vector<double> numbers;
  for (const std::string_view piece : split(text, ':')) {
    numbers.push_back(parse_number(piece).value_or(std::nan("")));
  }
  const bool ranged = numbers.size() > 1;
  const double steps = numbers.size() == 2 ? axis.steps : numbers.back();
  if (numbers.size() > 3 || (ranged && !(numbers[0] < numbers[1])) ||
      !(steps >= 2 && steps <= 1e12 && steps == std::floor(steps))) {
    throw InputError({place}, quote(text) + " is not a range",
                     "write LOW:HIGH or LOW:HIGH:STEPS, with LOW below HIGH and at least 2 steps");
  }
  if (ranged) axis.range = {numbers[0], numbers[1]};
  axis.steps = static_cast<std::uint64_t>(steps);
  return axis;
}

std::vector<ScanAxis> parse_axes(const AnalysisInfo& info, const std::string& option,
                                 const std::vector<std::string>& texts) {
  std::vector<ScanAxis> axes;
  for (const std::string_view text : texts) {
    const std::string place = fmt::format("{} {}", option, text);
    const std::size_t equals = std::min(text.find('='), text.size());
    axes.push_back(parse_range(text.substr(std::min(equals + 1, text.size())), place));
    axes.back().parameter = find_parameter(info, trim(text.substr(0, equals)), place);
  }
  return axes;
}

// "moment,flavour=g,Q2=10" as a table of one row.
std::string observable_table(const std::string& description) {
  std::vector<std::string> columns;
  std::vector<std::string> cells;
  for (const std::string_view piece : split(description, ',')) {
    const std::vector<std::string_view> sides = split(piece, '=');
    if (sides.size() > 2 || (sides.size() < 2 && !columns.empty())) {
      throw InputError({"--lagrange"}, quote(piece) + " is not COLUMN=VALUE",
                       "write a table's row as in moment,flavour=g,Q2=10,xmin=0.05");
    }
    columns.emplace_back(sides.size() == 2 ? trim(sides.front()) : "observable");
    cells.emplace_back(trim(sides.back()));
  }
  return csv_line(columns) + csv_line(cells);
}

Study choose_study(Session& session, const Analysis& analysis, const Arguments& arguments) {
  const AnalysisInfo& info = analysis.info();
  if (!arguments.grid.empty()) {
    return grid_study(analysis, parse_axes(info, "--grid", arguments.grid));
  }
  if (!arguments.sample.empty()) {
    return sample_study(analysis, parse_axes(info, "--sample", arguments.sample), arguments.seed);
  }
  if (!arguments.points.empty()) return file_study(analysis, arguments.points);
  if (!arguments.profile.empty()) {
    return profile_study(analysis, parse_axes(info, "--profile", arguments.profile),
                         arguments.minimizer);
  }
  if (arguments.starts) {
    return multistart_study(analysis, arguments.seed, arguments.start_spread, arguments.minimizer);
  }
  const auto observable =
      session.load_with_text(arguments.card, "--lagrange", observable_table(arguments.lagrange));
  return lagrange_study(analysis, observable, arguments.lagrange,
                        parse_range(arguments.range, "--range"), arguments.minimizer);
}

void check(const Arguments& arguments) {
  if (!arguments.grid.empty() + !arguments.sample.empty() + !arguments.points.empty() +
          !arguments.profile.empty() + !arguments.lagrange.empty() + arguments.starts !=
      1) {
    throw InputError({"scan"}, "it needs exactly one kind of scan",
                     "give one of --grid, --sample, --points, --profile, --lagrange and --starts");
  }
  if ((arguments.starts || !arguments.sample.empty()) && arguments.count == 0) {
    throw InputError({"scan"}, "--sample and --starts have no end of their own", "give --count");
  }
  if (!arguments.range.empty() && arguments.lagrange.empty()) {
    throw InputError({"--range"}, "this belongs to --lagrange",
                     "write a parameter's range as NAME=LOW:HIGH:STEPS");
  }
  require_positive(arguments.delta_chi2, "--delta-chi2");
  require_positive(arguments.start_spread, "--start-spread");
}

int run(const Arguments& arguments) {
  check(arguments);
  Session session(arguments.connection);
  const std::shared_ptr<Analysis> analysis = load_with_data(session, arguments);
  Study study = choose_study(session, *analysis, arguments);
  if (study.fits_centre) study.settings["delta_chi2"] = exact_text(arguments.delta_chi2);
  if (!arguments.print_size) return run_study(*analysis, study, arguments);
  print(fmt::format("{}\n", rows_to_make(study, arguments)));
  return 0;
}

void define(Command command) {
  command.example("mellinfit scan examples/dis.yaml --out profile --profile eta_g");
  auto arguments = std::make_shared<Arguments>();
  add_run_arguments(command, *arguments, "central or starting values");
  command.option("--count", &arguments->count, "How many rows; 0 for all from --first on");
  command.option("--grid", &arguments->grid, "NAME=LOW:HIGH:STEPS: an axis of a grid of χ²");
  command.option("--sample", &arguments->sample, "NAME=LOW:HIGH: an axis of a quasi-random sample");
  command.option("--points", &arguments->points, "A CSV file of parameter sets, under their names");
  command.option("--profile", &arguments->profile,
                 "NAME[=LOW:HIGH:STEPS]: an axis of a grid on which the others are fitted");
  command.option("--lagrange", &arguments->lagrange,
                 "The profile of a table's row, such as moment,flavour=g,Q2=10,xmin=0.05");
  command.option("--range", &arguments->range, "LOW:HIGH:STEPS for --lagrange; else ±3 errors");
  command.flag("--starts", &arguments->starts, "Fit from --count random starting points");
  command.option("--start-spread", &arguments->start_spread,
                 "How far --starts go from the best fit, in units of max(1, |value|)");
  command.option("--delta-chi2", &arguments->delta_chi2,
                 "The rise of χ² that bounds the reported interval or band");
  command.flag("--print-size", &arguments->print_size, "Only print the number of rows");
  command.flag("--local", &arguments->local, "Make the central fit without a search");
  command.action([arguments] { return run(*arguments); });
}

const CommandRegistration registration("scan", "Map χ² over parameters or an observable", define);

}  // namespace
}  // namespace mellinfit::scan_command
