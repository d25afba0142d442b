#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "analysis/data/cells/archive.h"
#include "analysis/data/cells/records.h"
#include "analysis/data/cells/spreadsheet.h"
#include "analysis/data/hepdata/hepdata.h"
#include "base/text.h"

// A submission's archive has a file for each table. In YAML, submission.yaml gives their names and
// keywords; in CSV, each file's own "#:" lines do.
namespace mellinfit {
namespace {

std::string file_name_of(std::string_view path) {
  return std::string(path.substr(path.rfind('/') + 1));
}

bool could_be_table(std::string_view path) {
  const std::string name = to_lower(file_name_of(path));
  return !name.starts_with('.') &&
         (name.ends_with(".yaml") || name.ends_with(".yml") || name.ends_with(".csv"));
}

std::string csv_table_name(const File& file) {
  std::string_view text = file.bytes;
  for (int number = 0; number < 10; ++number) {
    const std::string_view line = trim(take_line(text));
    if (line.starts_with("#: name:")) return std::string(trim(line.substr(8, 200)));
  }
  return std::filesystem::path(file.name).stem().string();
}

/// Moves the files that submission.yaml lists out of `files`, which has them by name.
std::vector<HepdataMember> listed_members(const File& index, std::map<std::string, File>& files) {
  std::vector<HepdataMember> members;
  for (const YamlNode& document : parse_yaml_documents(index)) {
    const YamlNode* path = document.is_map() ? document.find("data_file") : nullptr;
    if (path == nullptr) continue;
    auto file = files.extract(file_name_of(path->text()));
    if (!file) continue;
    const YamlNode* name = document.find("name");
    members.push_back({(name ? *name : *path).text().substr(0, 200), std::move(file.mapped()),
                       read_keywords(document)});
  }
  return members;
}

void keep_named(const YamlNode& wanted, const File& archive, std::vector<HepdataMember>& members) {
  const std::string name = simplify(wanted.text());
  std::vector<std::string> names;
  names.reserve(members.size());
  for (const HepdataMember& member : members) names.push_back(member.name);
  const bool has_exact =
      std::ranges::any_of(names, [&](const std::string& other) { return simplify(other) == name; });
  std::erase_if(members, [&](const HepdataMember& member) {
    return has_exact ? simplify(member.name) != name
                     : simplify(member.name).find(name) == std::string::npos;
  });
  if (!members.empty()) return;
  throw InputError(wanted.place(),
                   fmt::format("{} has no table {}", archive.name, quote(wanted.text())),
                   suggest("", names));
}

}  // namespace

bool is_hepdata_archive(const File& file) {
  return is_gzip(file) || (is_zip(file) && !is_spreadsheet(file));
}

std::vector<HepdataMember> unpack_submission(const File& archive, const AnalysisLimits& limits) {
  std::map<std::string, File> files;
  for (File& file : unpack_archive(archive, could_be_table)) {
    const std::string name = file_name_of(file.name);
    if (!files.emplace(name, File{fmt::format("{}/{}", archive.name, name), std::move(file.bytes)})
             .second) {
      throw InputError({archive.name}, "it has two files named " + quote(name),
                       "unpack it, and name the table's own file");
    }
  }
  limits.checkpoint();
  std::vector<HepdataMember> members;
  auto index = files.extract("submission.yaml");
  if (index) members = listed_members(index.mapped(), files);
  if (members.empty()) {
    if (index) files.insert(std::move(index));
    for (auto& [name, file] : files) members.push_back({csv_table_name(file), std::move(file), {}});
  }
  if (members.empty()) {
    throw InputError({archive.name}, "this archive holds no HEPData table in YAML or CSV",
                     "download the submission as YAML or CSV; unpack any other archive");
  }
  return members;
}

std::vector<HepdataTable> parse_member(const HepdataMember& member, const AnalysisLimits& limits) {
  std::vector<HepdataTable> tables = parse_hepdata(member.file, limits);
  for (HepdataTable& table : tables) {
    if (table.keywords.empty()) table.keywords = member.keywords;
    for (HepdataVariable& variable : table.dependent)
      variable.qualifiers.push_back({"table", "", member.name});
  }
  return tables;
}

std::vector<HepdataTable> read_hepdata_tables(const File& file, const YamlNode& settings,
                                              const AnalysisLimits& limits) {
  if (!is_hepdata_archive(file)) return parse_hepdata(file, limits);
  std::vector<HepdataMember> members = unpack_submission(file, limits);
  const YamlNode* qualifiers = settings.is_map() ? settings.find("qualifiers") : nullptr;
  const YamlNode* wanted = qualifiers ? qualifiers->find("table") : nullptr;
  // A packed submission in one file names its tables itself.
  if (wanted != nullptr && members.size() > 1) keep_named(*wanted, file, members);
  if (members.size() > 1) {
    std::vector<std::string> names;
    names.reserve(members.size());
    for (const HepdataMember& member : members) names.push_back(member.name);
    throw InputError(settings.place(),
                     fmt::format("{} tables of {} match this entry", members.size(), file.name),
                     "pick one with `qualifiers: {table: NAME}`, and " + suggest("", names));
  }
  return parse_member(members.front(), limits);
}

}  // namespace mellinfit
