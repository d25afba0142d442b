#include "client/cli/data/show_hepdata.h"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/titles/titles.h"
#include "analysis/data/totals.h"
#include "base/text.h"

namespace mellinfit {
namespace {

void print_variable(const HepdataVariable& variable, const std::string& lead) {
  const auto text = [](const HepdataCell& cell) {
    if (cell.low.empty()) return cell.value.empty() ? std::string("-") : cell.value;
    return fmt::format("{}[{}, {}]", cell.value.empty() ? "" : cell.value + " ", cell.low,
                       cell.high);
  };
  const auto missing = std::ranges::count_if(variable.cells, [](const HepdataCell& cell) {
    return cell.value.empty() && cell.low.empty();
  });
  fmt::print("{} {}: {} ... {}{}\n", lead, yaml_text(variable.title()),
             text(variable.cells.front()), text(variable.cells.back()),
             missing > 0 ? fmt::format(" ({} missing)", missing) : "");
  for (const HepdataQualifier& qualifier : variable.qualifiers) {
    fmt::print("    qualifier {}: {}\n", yaml_text(qualifier.name),
               trim(qualifier.value + " " + qualifier.units));
  }
  for (const HepdataError& error : variable.errors) {
    const auto [plus, minus] = error.sizes.front();
    const auto size = [](const ErrorSize& side) {
      return fmt::format("{:+g}{}", side.relative ? 100 * side.size : side.size,
                         side.relative ? "%" : "");
    };
    fmt::print("    error {}: {} {} ...\n", yaml_text(error.label), size(plus), size(minus));
  }
}

bool contains(const std::string& text, std::string_view part) {
  return text.find(part) != text.npos;
}

/// Only a proposal for the user to check: reading never guesses an observable or a target.
std::string propose_observable(const HepdataChoice& choice) {
  const std::string name = simplify(choice.variable->name);
  const std::string hadron = find_kinematics(choice, Field::kZ) ? "h" : "";
  if (const auto plain = plain_observable(choice.variable->name)) {
    const std::string inclusive = observable_name(*plain);
    return find_observable(inclusive + hadron) ? inclusive + hadron : "FILL_IN";
  }
  if (contains(name, "sigma")) return "xsec";
  if (contains(choice.variable->name, "LL")) return "A_LL";
  if (name == "al" || contains(choice.variable->name, "A_L")) return "A_L";
  return "FILL_IN";
}

std::string propose_target(const HepdataVariable& variable) {
  std::vector<std::string> targets;
  for (const HepdataQualifier& qualifier : variable.qualifiers) {
    if (!qualifier.name.starts_with("RE")) continue;
    const std::string tag = qualifier.name.substr(2);
    if (!tag.empty() && !contains(variable.name, tag)) continue;
    for (const auto& [word, target] :
         {std::pair(" P -", "p"), {" N -", "n"}, {" DEUT -", "d"}, {" HE3 -", "he3"}}) {
      if (contains(qualifier.value, word)) targets.emplace_back(target);
    }
  }
  return targets.size() == 1 ? targets.front() : "FILL_IN";
}

/// By error. A total is left out if its parts are there, and left to the user if they may be.
std::vector<std::string> propose_treatments(const HepdataVariable& variable) {
  Measurement measurement;
  for (const HepdataCell& cell : variable.cells)
    measurement.values.push_back(parse_number(cell.value).value_or(0));
  for (const HepdataError& error : variable.errors) {
    ReportedError& reported = measurement.errors.emplace_back(ReportedError{.label = error.label});
    for (const auto& [plus, minus] : error.sizes) reported.sizes.push_back(plus);
  }
  std::vector<std::string> treatments(variable.errors.size(), "uncorrelated");
  for (const TotalError& total : find_totals(measurement)) {
    treatments[total.index] = total.evidence == TotalError::Evidence::kCertain
                                  ? "ignore  # the total of others"
                                  : "FILL_IN  # it may include others: ignore it or them";
  }
  return treatments;
}

std::vector<std::string> propose_entry(const std::string& path, const std::string& table,
                                       const HepdataChoice& choice, int number) {
  const std::string observable = propose_observable(choice);
  std::vector<std::string> lines = {
      "hepdata: " + yaml_text(path),
      fmt::format("variable: {}  # {}", number, yaml_text(choice.variable->name)),
      "observable: " + observable};
  if (!table.empty())
    lines.insert(lines.begin() + 1, fmt::format("qualifiers: {{table: {}}}", yaml_text(table)));
  std::vector<std::string> columns;
  for (const Field field : {Field::kX, Field::kQ2, Field::kZ}) {
    const auto title = find_kinematics(choice, field);
    if (title) columns.push_back(field_name(field) + ": " + yaml_text(*title));
  }
  if (columns.empty()) {
    lines.emplace_back("grid: YOURS.grid  # with one bin for each row");
  } else {
    lines.push_back("target: " + propose_target(*choice.variable));
    lines.push_back(fmt::format("columns: {{{}}}", fmt::join(columns, ", ")));
  }
  if (observable.ends_with('h')) lines.emplace_back("hadron: FILL_IN");
  if (observable == "xsec") {
    lines.emplace_back("factor: FILL_IN  # to the grid's pb or pb/GeV");
  } else if (states_scale(choice.variable->title())) {
    lines.emplace_back("factor: FILL_IN  # to undo the scale in its title");
  }
  lines.emplace_back(
      "errors:  # uncorrelated, correlated, multiplicative or ignore: see the paper");
  const std::vector<std::string> treatments = propose_treatments(*choice.variable);
  for (std::size_t i = 0; i < treatments.size(); ++i) {
    lines.push_back(
        fmt::format("  {}: {}", yaml_text(choice.variable->errors[i].label), treatments[i]));
  }
  lines.emplace_back("# normalization: 5%  # if the paper states one that is not listed above");
  return lines;
}

/// `member` is the table's name in an archive of several.
void show_tables(const std::vector<HepdataTable>& tables, const std::string& path,
                 const std::string& member) {
  std::vector<std::string> entry;
  int number = 0, best = 0;
  for (const HepdataTable& table : tables) {
    fmt::print("HEPData table of {} rows\n", table.rows());
    for (const HepdataVariable& variable : table.independent) print_variable(variable, "  column");
    for (const HepdataVariable& variable : table.dependent) {
      print_variable(variable, fmt::format("  variable {},", ++number));
      const int rank = propose_observable({&table, &variable}) == "FILL_IN" ? 1 : 2;
      if (variable.errors.empty() || rank <= best) continue;
      entry = propose_entry(path, member, {&table, &variable}, number);
      best = rank;
    }
  }
  if (entry.empty() && tables.front().independent.size() == 2) {
    entry = {
        "hepdata: THE_TABLE_OF_VALUES",
        fmt::format(
            "correlation: {{file: {}{}, of: [stat]}}  # see the paper for `of`", yaml_text(path),
            member.empty() ? "" : fmt::format(", qualifiers: {{table: {}}}", yaml_text(member)))};
  }
  if (entry.empty()) {
    fmt::print("\nNo variable has errors, so there is nothing to fit.\n");
  } else {
    print_entry(entry);
  }
}

}  // namespace

std::string yaml_text(std::string_view text) {
  const bool plain = !text.empty() && std::ranges::all_of(text, [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_./+-").find(c) != std::string_view::npos;
  });
  if (plain) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c == '\n' ? ' ' : c);
  return quoted + "'";
}

void print_entry(const std::vector<std::string>& lines) {
  fmt::print("\nAn entry to start from, in a card in the current folder:\n\ndata:\n  - {}\n",
             fmt::join(lines, "\n    "));
}

void show_hepdata(const File& file) {
  if (!is_hepdata_archive(file)) return show_tables(parse_hepdata(file, {}), file.name, "");
  const std::vector<HepdataMember> members = unpack_submission(file, {});
  fmt::print("HEPData archive of {} table{}\n", members.size(), members.size() == 1 ? "" : "s");
  for (const HepdataMember& member : members) {
    fmt::print("\n{} ({})\n", member.name, member.file.name);
    try {
      show_tables(parse_member(member, {}), file.name, members.size() > 1 ? member.name : "");
    } catch (const InputError& error) {
      fmt::print("It cannot be read: {}\n", error.what());
    }
  }
}

}  // namespace mellinfit
