#include "client/cli/data/data.h"

#include <fmt/format.h>

#include <map>
#include <memory>

#include "analysis/data/commondata/commondata.h"
#include "base/files.h"
#include "client/cli/command.h"
#include "grids/rhic/catalogue.h"

namespace mellinfit {
namespace {

namespace fs = std::filesystem;

void print_line(std::string_view entry, std::string_view remark) {
  fmt::print("{:<52} # {}\n", "- " + std::string(entry), remark);
}

/// The first folder that has a set wins, as it does for a card.
std::map<std::string, fs::path> installed_sets() {
  std::map<std::string, fs::path> sets;
  for (const std::string& folder : commondata_folders()) {
    std::error_code absent;
    for (const fs::directory_entry& entry :
         fs::directory_iterator(data_folder() / folder, absent)) {
      const fs::path metadata = entry.path() / "metadata.yaml";
      if (fs::exists(metadata, absent)) sets.emplace(entry.path().filename(), metadata);
    }
  }
  return sets;
}

void list_set(const std::string& set, const fs::path& path) {
  const YamlNode metadata = parse_yaml({path.string(), read_file(path)});
  for (const CommondataObservable& entry : commondata_observables(metadata)) {
    std::string remark = fmt::format("{} points, {}", entry.points,
                                     entry.observable.empty() ? "not supported" : entry.observable);
    if (!entry.process.starts_with("DIS")) {
      if (find_rhic_grid(fmt::format("{}_{}", set, entry.name)) == nullptr)
        remark += ", needs a grid";
    } else if (entry.name == "ALL") {
      remark += ", needs R";
    }
    if (entry.uncertainty_files().empty()) remark += ", needs a variant";
    print_line(fmt::format("commondata: {}_{}", set, entry.name), remark);
  }
}

void list_data() {
  fmt::print("# In {}, as entries for a card's `data`\n", data_folder().string());
  const std::map<std::string, fs::path> sets = installed_sets();
  for (const auto& [set, path] : sets) {
    try {
      list_set(set, path);
    } catch (const InputError& error) {
      fmt::print("# {} cannot be read: {}\n", set, error.what());
    }
  }
  if (sets.empty()) fmt::print("# Not here: NNPDF's polarized sets (mellinfit data get)\n");
  for (const Collection& collection : collections()) {
    bool complete = true;
    for (const PinnedFile& file : collection.files) {
      const fs::path path = fs::path(collection.folder) / file.name;
      if (!fs::exists(data_folder() / path)) {
        complete = false;
        continue;
      }
      if (path.extension() == ".dat") continue;  // An LHAPDF set goes by its .info file.
      const fs::path name = collection.key == "hepdata" ? path : path.stem();
      print_line(collection.key + ": " + name.string(), collection.name);
    }
    if (!complete) {
      fmt::print("# Not here: {} (mellinfit data get {})\n", collection.content, collection.name);
    }
  }
}

void define(Command command) {
  command.example("mellinfit data get\nmellinfit data show mine.csv");
  std::string names = "commondata (the default)";
  for (const Collection& collection : collections()) names += ", " + collection.name;
  const auto options = std::make_shared<DataGetOptions>();
  Command get = command.subcommand("get", "Obtain public data, into the data folder");
  get.example("mellinfit data get commondata map-sidis");
  get.option("collections", &options->names, "Any of: " + names);
  get.option("--from", &options->from, "Take the files from anywhere under this folder");
  get.option("--mirror", &options->mirror, "The server that holds the pinned GitHub files");
  get.flag("--force", &options->force, "Also replace files that were changed");
  get.action([options] {
    get_data(*options);
    return 0;
  });

  command.subcommand("list", "List what is in the data folder").action([] {
    list_data();
    return 0;
  });

  const auto name = std::make_shared<std::string>();
  Command show = command.subcommand("show", "Print what is understood of a file, and a card entry");
  show.example("mellinfit data show mine.csv");
  show.required("file", name.get(), "A data file, a set's folder, or a name from `data list`");
  show.action([name] {
    show_data(*name);
    return 0;
  });
}

const CommandRegistration registration("data", "Obtain, list and inspect data", define);

}  // namespace
}  // namespace mellinfit
