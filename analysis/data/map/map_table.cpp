#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "base/text.h"

// The tables of the MAP collaboration's Denali and MontBlanc, which resemble HEPData's but have
// their own qualifiers and errors. As in the class DataHandler of its library NangaParbat, `unc` is
// absolute, and both `add` and `mult` are signed fractions of the measured value.
namespace mellinfit {
namespace {

const YamlNode* find_named(const YamlNode& list, std::string_view name) {
  for (const YamlNode& item : list.items()) {
    const YamlNode* header = item.find("header");
    if ((header ? *header : item).at("name").text() == name) return &item;
  }
  return nullptr;
}

const YamlNode& named(const YamlNode& list, std::string_view name) {
  if (const YamlNode* item = find_named(list, name)) return *item;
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

void rescale_point(std::size_t row, double factor, Measurement& result) {
  result.values[row] *= factor;
  for (ReportedError& error : result.errors) {
    if (!error.sizes[row].relative) error.sizes[row].size *= factor;
  }
}

double positive_factor(const YamlNode& node) {
  if (node.number() > 0) return node.number();
  throw InputError(node.place(), "this factor is not positive", "correct it");
}

void read_hadron(const YamlNode& file, const YamlNode& qualifiers, Measurement& result) {
  const auto qualifier = [&](std::string_view name) { return named(qualifiers, name).at("value"); };
  result.fill(Field::kHadron,
              translate(qualifier("hadron"), {{"PI", "pi"}, {"KA", "K"}, {"HA", "h"}}) +
                  translate(qualifier("charge"), {{"1", "+"}, {"-1", "-"}, {"0", "+-"}}));
  // Without `integrate`, the qualifier's limits are only the range of the points' mean z.
  if (named(qualifiers, "z").at("integrate").boolean()) {
    read_variable(file, "z", "low", Field::kZMin, result);
    read_variable(file, "z", "high", Field::kZMax, result);
  } else {
    read_variable(file, "z", "value", Field::kZ, result);
  }
}

// MontBlanc multiplies a prediction in z by `prefactor`, and by a point's `factor` if it was
// measured in another variable. Here the data are divided by them.
void convert_to_density_in_z(const YamlNode& file, const YamlNode& qualifiers, double unit,
                             Measurement& result) {
  const double prefactor = positive_factor(named(qualifiers, "prefactor").at("value"));
  const std::vector<YamlNode>& bins =
      named(file.at("independent_variables"), "z").at("values").items();
  for (std::size_t row = 0; row < bins.size(); ++row) {
    const YamlNode* factor = bins[row].find("factor");
    rescale_point(row, unit / (prefactor * (factor ? positive_factor(*factor) : 1)), result);
    // HERMES averages its last bin up to z = 1.1.
    const double high = parse_number(result.cell(row, Field::kZMax)).value_or(0);
    const double low = parse_number(result.cell(row, Field::kZMin)).value_or(1);
    if (high <= 1 || low >= 1) continue;
    rescale_point(row, (high - low) / (1 - low), result);
    result.table.rows[row].cells[result.column(Field::kZMax)] = "1";
  }
}

void read_annihilation(const YamlNode& file, const YamlNode& qualifiers, Measurement& result) {
  constexpr double kPicobarnPerNanobarn = 1000;
  const YamlNode* flag = find_named(qualifiers, "normalised");
  const bool normalized = flag == nullptr || flag->at("value").boolean();
  result.fill(Field::kObservable, normalized ? "ee_Mh" : "ee_xsec");
  result.fill(Field::kSqrtS, fmt::format("{}", named(qualifiers, "Vs").at("value").number()));
  if (const YamlNode* tagging = find_named(qualifiers, "tagging")) {
    std::string letters;
    for (const YamlNode& quark : tagging->at("value").items()) letters += quark.text();
    result.fill(Field::kFlavour, letters.substr(0, 20));
  }
  read_hadron(file, qualifiers, result);
  convert_to_density_in_z(file, qualifiers, normalized ? 1 : kPicobarnPerNanobarn, result);
}

void read_kinematics(const YamlNode& file, const YamlNode& qualifiers, Measurement& result) {
  const auto qualifier = [&](std::string_view name) { return named(qualifiers, name).at("value"); };
  if (qualifier("process").text() == "Sum_rules") {
    throw InputError(qualifiers.place(), "this table holds a sum rule, not points",
                     "give its value and error under the card's `constraints`");
  }
  if (qualifier("process").text() == "SIA") {
    read_annihilation(file, qualifiers, result);
    return;
  }
  translate(qualifier("prefactor"), {{"1", ""}});
  const std::string observable = translate(qualifier("observable"), {{"g1", "g1"},
                                                                     {"g1_F1", "g1/F1"},
                                                                     {"A1H", "A1h"},
                                                                     {"dsigma/dxdydz", "Mh"},
                                                                     {"dsigma/dxdQdz", "Mh"}});
  result.fill(Field::kObservable, observable);
  result.fill(Field::kTarget,
              translate(qualifier("target_isoscalarity"), {{"1", "p"}, {"0", "n"}, {"0.5", "d"}}));
  read_variable(file, "x", "value", Field::kX, result);
  read_variable(file, "Q2", "value", Field::kQ2, result);
  if (observable == "A1h" || observable == "Mh") read_hadron(file, qualifiers, result);
  if (observable != "Mh") return;
  read_variable(file, "y", "value", Field::kY, result);
  convert_to_density_in_z(file, qualifiers, 1, result);
  result.notes.emplace_back("each bin is taken at its mean x, y and Q2");
}

}  // namespace

Measurement read_map_entry(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits) {
  const YamlNode& node = entry.at("map");
  const std::string name = checked_path(node.text(), node.place());
  const auto found =
      read_first(files, {{FileRef::Root::kDataFolder, "sidis/map-yaml/" + name + ".yaml"},
                         {FileRef::Root::kCardFolder, name},
                         {FileRef::Root::kDataFolder, name},
                         {FileRef::Root::kDataFolder, "nnlo/map-ff/" + name + ".yaml"}});
  if (!found) {
    throw InputError(
        node.place(), "there is no MAP table " + quote(name),
        "run `mellinfit data get map-sidis map-ff`, or give a path relative to the card");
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
