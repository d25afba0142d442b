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
#include "client/cli/data/show_hepdata.h"
#include "grids/rhic/catalogue.h"
#include "mellinfit/local_files.h"

namespace mellinfit {
namespace {

namespace fs = std::filesystem;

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

/// NNPDF's own fits mostly use `legacy`. Otherwise the first that has errors.
std::string propose_variant(const CommondataObservable& entry) {
  const YamlNode& variants = entry.node.at("variants");
  if (variants.find("legacy") != nullptr) return "legacy";
  for (const YamlEntry& variant : variants.entries()) {
    if (variant.value.find("data_uncertainties") != nullptr) return variant.key;
  }
  return variants.entries().front().key;
}

void show_commondata(const std::string& name, const fs::path& path) {
  const auto entries = commondata_observables(parse_yaml({path.string(), read_file(path)}));
  for (const CommondataObservable& entry : entries) {
    if (entry.observable.empty() && entries.size() > 1) {
      fmt::print("{}_{} holds {}, which cannot be predicted\n\n", name, entry.name,
                 entry.obstacle.empty() ? "an unknown observable" : entry.obstacle);
      continue;
    }
    std::vector<std::string> lines = {"commondata: " + yaml_text(name + "_" + entry.name)};
    if (!entry.process.starts_with("DIS")) {
      if (find_rhic_grid(fmt::format("{}_{}", name, entry.name)) == nullptr) {
        lines.emplace_back("grid: YOURS.grid  # with one bin for each point");
      }
    } else if (entry.name == "ALL") {
      lines.emplace_back("R: 0.18  # an assumption, to turn A_LL into A1");
    }
    if (const std::vector<std::string> variants = entry.variant_names(); !variants.empty()) {
      lines.push_back(fmt::format("{}variant: {}  # one of: {}",
                                  entry.uncertainty_files().empty() ? "" : "# ",
                                  yaml_text(propose_variant(entry)), fmt::join(variants, ", ")));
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

void show_file(const fs::path& path) {
  const File file{path.string(), read_file(path)};
  if (is_hepdata_archive(file)) return show_hepdata(file);
  const auto contains = [](const std::string& text, std::string_view part) {
    return text.find(part) != text.npos;
  };
  if (is_spreadsheet(file)) {
    const std::string cells = spreadsheet_to_csv(file).bytes;
    const bool is_jam = contains(cells, "_u,") || contains(cells, "_u\n");
    return show_entry({(is_jam ? "jam: " : "table: ") + yaml_text(file.name)});
  }
  const std::string text = decode_text(file);
  const HepdataForm form = hepdata_form(text);
  if (form == HepdataForm::kNone) return show_entry({"table: " + yaml_text(file.name)});
  if (form == HepdataForm::kYaml &&
      (contains(text, "label: unc,") || contains(text, "target_isoscalarity")) &&
      !contains(text, "symerror")) {
    return show_entry({"map: " + yaml_text(file.name)});
  }
  show_hepdata(file);
}

void show_name(const std::string& name) {
  for (const Collection& collection : collections()) {
    for (const PinnedFile& file : collection.files) {
      if (collection.key == "hepdata" || collection.key == "lhapdf") continue;
      if (fs::path(file.name).stem() != name) continue;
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
