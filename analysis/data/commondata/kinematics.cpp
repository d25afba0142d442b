#include <fmt/format.h>

#include "analysis/data/commondata/commondata.h"
#include "base/text.h"

namespace mellinfit {
namespace {

std::string centre_of(const YamlNode& range) {
  const YamlNode& mid = range.at("mid");
  if (!mid.is_null()) return fmt::format("{}", mid.number());
  return fmt::format("{:.12g}", (range.at("min").number() + range.at("max").number()) / 2);
}

std::string process_of(const CommondataObservable& observable) {
  const std::string& type = observable.process;
  if (type.starts_with("JET")) return "jet";
  if (type.starts_with("DIJET")) return "dijet";
  if (type.starts_with("SHP")) return "hadron";
  if (type.starts_with("PHT")) return "photon";
  if (!type.starts_with("DY")) return {};
  if (observable.name.starts_with("WP-")) return "W+";
  return observable.name.starts_with("WM-") ? "W-" : "boson";
}

/// The energy in a name such as STAR-2009_2JET_200GEV. Empty if there is none.
std::string energy_of(const std::string& set) {
  for (const std::string_view word : split(set, '_')) {
    if (!word.ends_with("GEV") && !word.ends_with("TEV")) continue;
    if (const auto number = parse_number(word.substr(0, word.size() - 3))) {
      return fmt::format("{}", *number * (word.ends_with("TEV") ? 1000 : 1));
    }
  }
  return {};
}

void add_edges(const std::vector<YamlNode>& bins, Field variable, Measurement& result) {
  const auto found = result.field_columns.find(variable);
  if (found == result.field_columns.end()) return;
  const std::string name = result.table.columns[found->second];
  for (std::size_t i = 0; i < bins.size(); ++i) {
    for (const auto& [key, field] :
         {std::pair("min", low_edge(variable)), {"max", high_edge(variable)}}) {
      const YamlNode* edge = bins[i].at(name).find(key);
      if (edge == nullptr || edge->is_null()) continue;
      const std::size_t column = result.column(field);
      result.table.rows[i].cells[column] = fmt::format("{}", edge->number());
    }
  }
}

}  // namespace

void read_commondata_kinematics(const YamlNode& file, const std::string& set,
                                const CommondataObservable& observable, Measurement& result) {
  const std::vector<YamlNode>& bins = file.at("bins").items();
  Table& table = result.table;
  table.header = file.place();
  for (const YamlEntry& variable : bins.front().entries()) {
    const auto match = match_field(simplify(variable.key));
    if (match &&
        (match->field == Field::kX || match->field == Field::kQ2 || describes_bin(match->field))) {
      result.field_columns.emplace(match->field, table.columns.size());
    }
    table.columns.push_back(variable.key);
  }
  if (table.columns.size() > 20) {
    throw LimitError(table.header, "more than 20 kinematic variables", "check the file");
  }
  for (const YamlNode& bin : bins) {
    TableRow& row = table.rows.emplace_back(TableRow{bin.place(), {}});
    for (const std::string& name : table.columns) row.cells.push_back(centre_of(bin.at(name)));
  }
  if (observable.process.starts_with("DIS")) return;

  const std::string process = process_of(observable), energy = energy_of(set);
  if (!process.empty()) result.fill(Field::kProcess, process);
  if (set.ends_with("_PI0")) result.fill(Field::kHadron, "pi0");
  if (!energy.empty() && !result.field_columns.contains(Field::kSqrtS)) {
    result.fill(Field::kSqrtS, energy);
  }
  add_edges(bins, Field::kEta, result);
  add_edges(bins, Field::kAbsEta, result);
  // For jets and dijets, `min` and `max` are mostly the error of the mean pT or mass.
  if (process != "jet" && process != "dijet") add_edges(bins, Field::kPt, result);
}

}  // namespace mellinfit
