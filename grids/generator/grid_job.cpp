#include "grids/generator/grid_job.h"

#include <fmt/format.h>

#include "base/text.h"
#include "base/yaml.h"
#include "grids/generator/boson/boson_job.h"
#include "grids/generator/hadron/hadron_job.h"
#include "grids/generator/jets/jet_job.h"
#include "grids/generator/photon/photon_job.h"

namespace mellinfit {
namespace {

struct KnownProcess {
  std::string_view name;
  std::unique_ptr<GridJob> (*read)(const YamlNode& root);
};

constexpr KnownProcess kKnownProcesses[] = {
    {"photon", read_photon_job}, {"boson", read_boson_job},   {"jet", read_jet_job},
    {"dijet", read_dijet_job},   {"hadron", read_hadron_job},
};

}  // namespace

std::unique_ptr<GridJob> read_process_file(const File& file) {
  const YamlNode root = parse_yaml(file);
  const YamlNode& process = root.at("process");
  std::vector<std::string_view> names;
  for (const auto& [name, read] : kKnownProcesses) {
    if (equal_ignoring_case(process.text(), name)) return read(root);
    names.push_back(name);
  }
  throw InputError(process.place(), fmt::format("there is no process '{}'", process.text()),
                   fmt::format("write one of {}; for other reactions, convert a PineAPPL grid",
                               fmt::join(names, ", ")));
}

}  // namespace mellinfit
