#include <fmt/format.h>

#include <filesystem>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "base/text.h"

// The tables of the MAP collaboration's Denali, which resemble HEPData's but have their own
// qualifiers and errors. As in the class DataHandler of its library NangaParbat, `unc` is absolute,
// and both `add` and `mult` are signed fractions of the measured value.
namespace mellinfit {
namespace {

const YamlNode& named(const YamlNode& list, std::string_view name) {
  for (const YamlNode& item : list.items()) {
    const YamlNode* header = item.find("header");
    if ((header ? *header : item).at("name").text() == name) return item;
  }
  throw InputError(list.place(), fmt::format("there is no '{}' here, as a MAP table has", name),
                   "if it is a HEPData table, name it with `hepdata`");
}

std::string translate(const YamlNode& node, const std::map<std::string, std::string>& words) {
  const auto number = parse_number(node.text());
  const auto found = words.find(number ? fmt::format("{}", *number) : node.text());
  if (found != words.end()) return found->second;
  std::vector<std::string> known;
  known.reserve(words.size());
  for (const auto& word : words) known.push_back(word.first);
  throw InputError(node.place(), quote(node.text()) + " is not supported here", suggest("", known));
}

void read_variable(const YamlNode& file, std::string_view name, std::string_view key, Field field,
                   Measurement& result) {
  const YamlNode& values = named(file.at("independent_variables"), name).at("values");
  std::vector<TableRow>& rows = result.table.rows;
  if (values.items().size() != rows.size()) {
    throw InputError(
        values.place(),
        fmt::format("{} values of {}, but {} points", values.items().size(), name, rows.size()),
        "give one for each point");
  }
  const std::size_t column = result.column(field);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].cells[column] = fmt::format("{}", values.items()[i].at(key).number());
  }
}

void read_errors(const YamlNode& point, const AnalysisLimits& limits, Measurement& result) {
  const std::vector<YamlNode>& errors = point.at("errors").items();
  const bool is_first = result.values.empty();
  check_table_size(result.values.size() + 1, errors.size(), point.place(), limits);
  if (is_first) result.errors.resize(errors.size());
  for (std::size_t i = 0; i < std::max(errors.size(), result.errors.size()); ++i) {
    const std::string kind =
        i < errors.size()
            ? translate(errors[i].at("label"), {{"unc", "unc"}, {"add", "add"}, {"mult", "mult"}})
            : "";
    const std::string label = fmt::format("{}#{}", kind, i + 1);
    if (i >= result.errors.size() || (!is_first && result.errors[i].label != label)) {
      throw InputError(point.place(), "this point's errors are not those of the first point",
                       "list the same errors in the same order");
    }
    ReportedError& error = result.errors[i];
    error.label = label;
    error.signed_sizes = true;
    if (kind == "add") error.treatment = Treatment::kAdditive;
    if (kind == "mult") error.treatment = Treatment::kMultiplicative;
    const double size =
        result.read_or_defer(result.values.size(), [&] { return errors[i].at("value").number(); });
    error.sizes.push_back({size, kind != "unc"});
  }
}

void read_kinematics(const YamlNode& file, const YamlNode& qualifiers, Measurement& result) {
  const auto qualifier = [&](std::string_view name) { return named(qualifiers, name).at("value"); };
  if (qualifier("process").text() == "Sum_rules") {
    throw InputError(qualifiers.place(), "this table holds a sum rule, not points",
                     "give its value and error under the card's `constraints`");
  }
  translate(qualifier("prefactor"), {{"1", ""}});
  const std::string observable =
      translate(qualifier("observable"), {{"g1", "g1"}, {"g1_F1", "g1/F1"}, {"A1H", "A1h"}});
  result.fill(Field::kObservable, observable);
  result.fill(Field::kTarget,
              translate(qualifier("target_isoscalarity"), {{"1", "p"}, {"0", "n"}, {"0.5", "d"}}));
  read_variable(file, "x", "value", Field::kX, result);
  read_variable(file, "Q2", "value", Field::kQ2, result);
  if (observable != "A1h") return;
  result.fill(Field::kHadron,
              translate(qualifier("hadron"), {{"PI", "pi"}, {"KA", "K"}, {"HA", "h"}}) +
                  translate(qualifier("charge"), {{"1", "+"}, {"-1", "-"}}));
  // Without `integrate`, the qualifier's limits are only the range of the points' mean z.
  if (named(qualifiers, "z").at("integrate").boolean()) {
    read_variable(file, "z", "low", Field::kZMin, result);
    read_variable(file, "z", "high", Field::kZMax, result);
  } else {
    read_variable(file, "z", "value", Field::kZ, result);
  }
}

}  // namespace

Measurement read_map_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits) {
  const YamlNode& node = entry.at("map");
  const std::string name = checked_path(node.text(), node.place());
  const auto found =
      read_first(files, {{FileRef::Root::kDataFolder, "sidis/map-yaml/" + name + ".yaml"},
                         {FileRef::Root::kCardFolder, name},
                         {FileRef::Root::kDataFolder, name}});
  if (!found) {
    throw InputError(node.place(), "there is no MAP table " + quote(name),
                     "run `mellinfit data get map-sidis`, or give a path relative to the card");
  }
  const YamlNode file = parse_yaml(found->file);
  const YamlNode& variables = file.at("dependent_variables");
  if (variables.items().size() != 1 || variables.items()[0].at("values").items().empty()) {
    throw InputError(variables.place(), "a MAP table has one dependent variable, with points",
                     "if it is a HEPData table, name it with `hepdata`");
  }
  const YamlNode& variable = variables.items().front();
  named(variable.at("qualifiers"), "process");

  Measurement result;
  result.name = std::filesystem::path(name).stem().string();
  result.table.header = file.place();
  for (const YamlNode& point : variable.at("values").items()) {
    read_errors(point, limits, result);
    result.values.push_back(
        result.read_or_defer(result.values.size(), [&] { return point.at("value").number(); }));
    result.table.rows.push_back({point.place(), {}});
  }
  read_kinematics(file, variable.at("qualifiers"), result);
  return result;
}

}  // namespace mellinfit
