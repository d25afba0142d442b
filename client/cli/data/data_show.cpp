#include <fmt/format.h>

#include <algorithm>

#include "analysis/data/cells/spreadsheet.h"
#include "analysis/data/commondata/commondata.h"
#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/lhapdf/lhapdf.h"
#include "analysis/data/read_data.h"
#include "base/files.h"
#include "base/text.h"
#include "client/cli/data/data.h"
#include "mellinfit/local_files.h"

namespace mellinfit {
namespace {

namespace fs = std::filesystem;

std::string yaml_text(std::string_view text) {
  const bool plain = !text.empty() && std::ranges::all_of(text, [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("_./+-").find(c) != std::string_view::npos;
  });
  if (plain) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c == '\n' ? ' ' : c);
  return quoted + "'";
}

void print_aligned(const std::vector<std::vector<std::string>>& lines) {
  std::vector<std::size_t> widths(lines.front().size());
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], line[i].size());
  }
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) fmt::print("  {:>{}}", line[i], widths[i]);
    fmt::print("\n");
  }
}

void print_entry(const std::vector<std::string>& lines) {
  fmt::print("\nAn entry to start from, in a card in the current folder:\n\ndata:\n  - {}\n",
             fmt::join(lines, "\n    "));
}

void print_dataset(const Dataset& dataset) {
  fmt::print("{}: {} points\n", dataset.name, dataset.points.size());
  std::vector<std::vector<std::string>> lines = {dataset.columns};
  lines.insert(lines.end(), dataset.rows.begin(), dataset.rows.end());
  if (!dataset.values.empty()) lines[0].emplace_back("(uncorrelated)");
  for (std::size_t i = 0; i < dataset.values.size(); ++i) {
    lines[i + 1].push_back(fmt::format("{:.6g}", dataset.uncorrelated_errors[i]));
  }
  print_aligned(lines);
  for (const CorrelatedError& error : dataset.correlated_errors) {
    fmt::print("correlated error {}: {}{}\n", error.name,
               error.multiplicative ? "multiplicative" : "additive",
               error.shared ? ", shared with other sets" : "");
  }
  for (const std::string& note : dataset.notes) fmt::print("note: {}\n", note);
}

/// Reads the entry as a card would.
void show_entry(const std::vector<std::string>& lines) {
  LocalFiles files("card.yaml");
  const YamlNode data = parse_yaml({"", fmt::format("- {}", fmt::join(lines, "\n  "))});
  try {
    print_dataset(read_datasets(data, nullptr, files, {}).front());
  } catch (const InputError& error) {
    // A fault of the entry that was made here has no file, and its line would mean nothing.
    const std::string message = error.what();
    if (!message.starts_with(':')) throw;
    throw InputError(message.substr(message.find(' ') + 1));
  }
  print_entry(lines);
}

void show_commondata(const std::string& name, const fs::path& path) {
  for (const auto& entry : commondata_observables(parse_yaml({path.string(), read_file(path)}))) {
    std::vector<std::string> lines = {"commondata: " + yaml_text(name + "_" + entry.name)};
    if (!entry.process.starts_with("DIS")) {
      lines.emplace_back("grid: YOURS.grid  # with one bin for each point");
    } else if (entry.name == "ALL") {
      lines.emplace_back("R: 0.18  # an assumption, to turn A_LL into A1");
    }
    show_entry(lines);
  }
}

void show_lhapdf(const std::string& name) {
  LocalFiles files("card.yaml");
  const auto member = read_lhapdf(files, name, 0, {});
  const LhapdfInfo& info = member->info();
  fmt::print("LHAPDF set {}: {} members ({}), x from {:g} to {:g}, Q2 from {:g} to {:g}\n",
             info.name, info.members, info.error_type, info.x_min, info.x_max, info.q2_min,
             info.q2_max);
  fmt::print(
      "\nIn a card, for `unpolarized`, `polarized` or a hadron of `fragmentation`:\n\n"
      "{{lhapdf: {}}}\n",
      yaml_text(name));
}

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
  if (contains(name, "g1")) return contains(name, "f1") ? "g1/F1" : "g1" + hadron;
  if (contains(name, "a1")) return "A1" + hadron;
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

std::vector<std::string> propose_entry(const std::string& path, const HepdataChoice& choice,
                                       int number) {
  const std::string observable = propose_observable(choice);
  std::vector<std::string> lines = {
      "hepdata: " + yaml_text(path),
      fmt::format("variable: {}  # {}", number, yaml_text(choice.variable->name)),
      "observable: " + observable};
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
  if (observable == "xsec") lines.emplace_back("factor: FILL_IN  # to the grid's pb or pb/GeV");
  lines.emplace_back(
      "errors:  # uncorrelated, correlated, multiplicative or ignore: see the paper");
  for (const HepdataError& error : choice.variable->errors) {
    lines.push_back("  " + yaml_text(error.label) + ": uncorrelated");
  }
  lines.emplace_back("# normalization: 5%  # if the paper states one that is not listed above");
  return lines;
}

void show_hepdata(const File& file) {
  const std::vector<HepdataTable> tables = parse_hepdata(file, {});
  std::vector<std::string> entry;
  int number = 0, best = 0;
  for (const HepdataTable& table : tables) {
    fmt::print("HEPData table of {} rows\n", table.rows());
    for (const HepdataVariable& variable : table.independent) print_variable(variable, "  column");
    for (const HepdataVariable& variable : table.dependent) {
      print_variable(variable, fmt::format("  variable {},", ++number));
      const int rank = propose_observable({&table, &variable}) == "FILL_IN" ? 1 : 2;
      if (variable.errors.empty() || rank <= best) continue;
      entry = propose_entry(file.name, {&table, &variable}, number);
      best = rank;
    }
  }
  if (entry.empty() && tables.front().independent.size() == 2) {
    entry = {"hepdata: THE_TABLE_OF_VALUES",
             fmt::format("correlation: {{file: {}, of: [stat]}}  # see the paper for `of`",
                         yaml_text(file.name))};
  }
  if (entry.empty()) {
    fmt::print("\nNo variable has errors, so there is nothing to fit.\n");
  } else {
    print_entry(entry);
  }
}

void show_file(const fs::path& path) {
  const File file{path.string(), read_file(path)};
  if (is_spreadsheet(file)) {
    const bool is_jam = contains(spreadsheet_to_csv(file).bytes, "_u,");
    return show_entry({(is_jam ? "jam: " : "table: ") + yaml_text(file.name)});
  }
  const std::string text = decode_text(file);
  const HepdataForm form = hepdata_form(text);
  if (form == HepdataForm::kNone) return show_entry({"table: " + yaml_text(file.name)});
  if (form == HepdataForm::kYaml && contains(text, "label: unc,") && !contains(text, "symerror")) {
    return show_entry({"map: " + yaml_text(file.name)});
  }
  show_hepdata(file);
}

void show_name(const std::string& name) {
  for (const Collection& collection : collections()) {
    for (const PinnedFile& file : collection.files) {
      if (collection.key == "hepdata" || fs::path(file.name).stem() != name) continue;
      return show_entry({collection.key + ": " + name});
    }
  }
  for (const std::string& set : {name, name.substr(0, name.rfind('_'))}) {
    for (const std::string& folder : commondata_folders()) {
      const fs::path metadata = data_folder() / folder / set / "metadata.yaml";
      if (fs::exists(metadata)) return show_commondata(set, metadata);
    }
  }
  LocalFiles files("card.yaml");
  if (files.read({FileRef::Root::kLhapdfPath, name + "/" + name + ".info"}))
    return show_lhapdf(name);
  if (fs::is_regular_file(data_folder() / name)) return show_file(data_folder() / name);
  throw InputError({name}, "there is no such file or data set",
                   "give a path, or a name from `mellinfit data list`");
}

}  // namespace

void show_data(const std::string& name) {
  fs::path path = fs::path(name).lexically_normal();
  if (path.filename() == "metadata.yaml" || path.extension() == ".info") {
    path = fs::absolute(path).parent_path();
  }
  if (!path.has_filename()) path = path.parent_path();
  if (fs::exists(path / "metadata.yaml"))
    return show_commondata(path.string(), path / "metadata.yaml");
  if (fs::exists(path / (path.filename().string() + ".info"))) return show_lhapdf(path.string());
  if (fs::exists(path)) return show_file(path);
  show_name(name);
}

}  // namespace mellinfit
