#include "analysis/data/commondata/commondata.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Root = FileRef::Root;

void identify(const std::string& set, CommondataObservable& entry) {
  const std::string& name = entry.name;
  if (set.starts_with("E142_") && name == "G1") {
    entry.observable = "A1";
    entry.correction = "read as A1: the set is labelled G1, but holds the published A1";
  } else if (set.starts_with("SMCSX_") && name == "G1F1RATIO") {
    entry.observable = "A1";
    entry.correction = "read as A1: the set is labelled G1F1RATIO, but holds the published A1";
  } else if (entry.process.starts_with("DIS")) {
    if (name == "G1") entry.observable = "g1";
    if (name == "G1F1RATIO") entry.observable = "g1/F1";
    if (name == "A1" || name == "ALL") entry.observable = "A1";
  } else if (name == "ALL" || name.ends_with("-ALL") || name.starts_with("ALL-")) {
    entry.observable = "A_LL";
  } else if (name == "AL" || name.ends_with("-AL")) {
    entry.observable = "A_L";
  }
}

/// Only the end of a set's name tells its target.
std::string target_of(const std::string& set) {
  const std::string ending = set.substr(set.rfind('_') + 1);
  for (const std::string beam : {"E", "MU"}) {
    for (const std::string target : {"P", "N", "D"}) {
      if (ending == beam + target) return to_lower(target);
    }
  }
  return {};
}

struct SetFolder {
  LocatedFile metadata;
  std::string observable;  ///< Empty if the card did not name one.
};

SetFolder find_set(const YamlNode& node, FileSource& files) {
  std::string path = checked_path(node.text(), node.place());
  if (path.ends_with("/metadata.yaml")) path.resize(path.rfind('/'));
  std::vector<FileRef> parents;
  for (const std::string& folder : commondata_folders()) {
    parents.push_back({Root::kDataFolder, folder});
  }
  const bool is_path = path.find('/') != std::string::npos;
  parents.insert(is_path ? parents.begin() : parents.end(), {Root::kCardFolder, ""});
  if (path.starts_with('/')) parents.resize(1);

  // The observable's name has no underscore, so it can only follow the last one.
  std::vector<std::pair<std::string, std::string>> readings = {{path, ""}};
  const auto cut = path.find_last_of("_/");
  if (cut != std::string::npos && path[cut] == '_') {
    readings.insert(readings.begin(), {path.substr(0, cut), path.substr(cut + 1)});
  }
  std::optional<SetFolder> doubtful;
  for (const FileRef& parent : parents) {
    for (const auto& [folder, observable] : readings) {
      auto found = read_first(files, {{parent.root, parent.path + folder + "/metadata.yaml"}});
      if (!found) continue;
      // STAR-2009_2JET_200GEV_MIDRAP is a set, not an observable of STAR-2009_2JET_200GEV.
      if (found->file.bytes.find(observable) != std::string::npos) return {*found, observable};
      if (!doubtful) doubtful = SetFolder{*found, observable};
    }
  }
  if (doubtful) return *doubtful;
  throw InputError(node.place(), "there is no commondata set " + quote(path),
                   "run `mellinfit data get`, see the names with `mellinfit data list`, and check "
                   "MELLINFIT_DATA");
}

CommondataObservable choose_observable(const YamlNode& metadata, const std::string& wanted,
                                       const Place& place) {
  const std::string& set = metadata.at("setname").text();
  const std::vector<CommondataObservable> all = commondata_observables(metadata);
  std::vector<std::string> names;
  for (const CommondataObservable& entry : all) {
    if (equal_ignoring_case(entry.name, wanted) || (wanted.empty() && all.size() == 1)) {
      return entry;
    }
    if (names.size() < 40) names.push_back(set.substr(0, 100) + "_" + entry.name);
  }
  throw InputError(place,
                   wanted.empty() ? quote(set) + " has several observables"
                                  : quote(set) + " has no observable " + quote(wanted),
                   suggest("", names));
}

class SetReader {
 public:
  SetReader(const YamlNode& entry, FileSource& files, const AnalysisLimits& limits)
      : entry_(entry),
        files_(files),
        limits_(limits),
        folder_(find_set(entry.at("commondata"), files)),
        metadata_(parse_yaml(folder_.metadata.file)),
        observable_(choose_observable(metadata_, folder_.observable, entry.place())) {}

  Measurement read() {
    const std::string& set = metadata_.at("setname").text();
    result_.name = set + "_" + observable_.name;
    refuse_unpredictable();
    for (const YamlNode& value : load(observable_.node.at("data_central"), "data_central")) {
      if (value.is_null()) {
        throw InputError(value.place(), "the set gives no central value for this point",
                         "leave the set out; some projections hold only errors");
      }
      result_.values.push_back(value.number());
    }
    check_table_size(result_.values.size(), 1, metadata_.place(), limits_);
    require_count(observable_.points, observable_.node.at("ndata").place());
    read_kinematics();
    const YamlNode& names = observable_.node.at("data_uncertainties");
    for (const YamlNode& name : names.is_list() ? names.items() : std::vector{names}) {
      read_uncertainties(load(name));
    }
    result_.fill(Field::kObservable, observable_.observable);
    if (is_dis()) result_.fill(Field::kTarget, target_of(set));
    if (!observable_.correction.empty() && entry_.find("observable") == nullptr) {
      result_.notes.push_back(observable_.correction);
    }
    if (const YamlNode* ratio = entry_.find("R")) remove_depolarization(*ratio);
    const YamlNode* comment = metadata_.find("version_comment");
    if (comment && comment->is_scalar() &&
        to_lower(comment->text()).find("pseudo") != std::string::npos) {
      result_.notes.emplace_back("these data are simulated");
    }
    return std::move(result_);
  }

 private:
  bool is_dis() const { return observable_.process.starts_with("DIS"); }
  bool is_lepton_asymmetry() const { return is_dis() && observable_.name == "ALL"; }

  void refuse_unpredictable() const {
    const std::string name = quote(result_.name);
    if (!is_dis() && entry_.find("grid") == nullptr) {
      throw InputError(
          entry_.place(),
          fmt::format("{} is a process that needs a grid ({})", name, quote(observable_.process)),
          "add `grid: FILE`, with one bin for each point, such as a converted "
          "PineAPPL grid");
    }
    if (entry_.find("observable") != nullptr) return;
    if (observable_.name == "G1F1CHARMRATIO") {
      throw InputError(entry_.place(),
                       name + " holds the charm-tagged g1/F1, which cannot be predicted",
                       "leave it out: it needs massive coefficient functions");
    }
    if (observable_.observable.empty()) {
      throw InputError(entry_.place(), "the observable of " + name + " is not known",
                       "if it is one that can be predicted, name it with `observable`");
    }
    if (is_lepton_asymmetry() && entry_.find("R") == nullptr) {
      throw InputError(entry_.place(),
                       name + " holds the lepton-proton A_LL = D(y, R) A1, and does not give R",
                       "add the ratio of longitudinal to transverse cross sections to assume, as "
                       "`R: 0.18`");
    }
  }

  YamlNode load(const YamlNode& name) const {
    limits_.checkpoint();
    const auto file =
        files_.read(beside(folder_.metadata.ref, checked_path(name.text(), name.place())));
    if (!file) {
      throw InputError(name.place(), "the set's file " + quote(name.text()) + " is missing",
                       "restore it, as with `mellinfit data get --force`");
    }
    return parse_yaml(*file);
  }

  std::vector<YamlNode> load(const YamlNode& name, std::string_view key) const {
    return load(name).at(key).items();
  }

  void require_count(std::size_t count, const Place& place) const {
    if (count == result_.values.size() && count > 0) return;
    throw InputError(
        place, fmt::format("{} points here, but {} central values", count, result_.values.size()),
        "restore the set's files, as with `mellinfit data get --force`");
  }

  static std::string centre(const YamlNode& range) {
    const YamlNode& mid = range.at("mid");
    if (!mid.is_null()) return fmt::format("{}", mid.number());
    return fmt::format("{:.12g}", (range.at("min").number() + range.at("max").number()) / 2);
  }

  void read_kinematics() {
    const YamlNode file = load(observable_.node.at("kinematics").at("file"));
    const std::vector<YamlNode>& bins = file.at("bins").items();
    require_count(bins.size(), file.place());
    Table& table = result_.table;
    table.header = file.place();
    for (const YamlEntry& variable : bins.front().entries()) {
      if (variable.key == "x") result_.field_columns[Field::kX] = table.columns.size();
      if (variable.key == "Q2") result_.field_columns[Field::kQ2] = table.columns.size();
      table.columns.push_back(variable.key);
    }
    if (table.columns.size() > 20) {
      throw LimitError(table.header, "more than 20 kinematic variables", "check the file");
    }
    for (const YamlNode& bin : bins) {
      TableRow& row = table.rows.emplace_back(TableRow{bin.place(), {}});
      for (const std::string& name : table.columns) row.cells.push_back(centre(bin.at(name)));
    }
  }

  static ReportedError define(const YamlEntry& definition) {
    ReportedError error{.label = definition.key, .signed_sizes = true};
    const YamlNode& treatment = definition.value.at("treatment");
    const bool adds = equal_ignoring_case(treatment.text(), "ADD");
    if (!adds && !equal_ignoring_case(treatment.text(), "MULT")) {
      throw InputError(treatment.place(), "unknown treatment " + quote(treatment.text()),
                       "use ADD or MULT");
    }
    const std::string& name = definition.value.at("type").text();
    const std::string type = to_lower(name);
    if (type == "uncorr" || type == "theoryuncorr") return error;
    error.treatment = adds ? Treatment::kAdditive : Treatment::kMultiplicative;
    if (type == "skip") error.treatment = Treatment::kIgnored;
    if (type != "corr" && type != "theorycorr") error.shared_name = name;
    return error;
  }

  void read_uncertainties(const YamlNode& file) {
    const std::vector<YamlNode>& bins = file.at("bins").items();
    const std::vector<YamlEntry>& definitions = file.at("definitions").entries();
    require_count(bins.size(), file.place());
    check_table_size(bins.size(), result_.errors.size() + definitions.size(), file.place(),
                     limits_);
    std::map<std::string_view, std::size_t> index;
    for (const YamlEntry& definition : definitions) {
      index[definition.key] = result_.errors.size();
      result_.errors.push_back(define(definition));
    }
    for (const YamlNode& bin : bins) {
      const auto undefined = [&](const YamlEntry& entry) { return !index.contains(entry.key); };
      if (bin.entries().size() != index.size() ||
          std::any_of(bin.entries().begin(), bin.entries().end(), undefined)) {
        throw InputError(bin.place(), "this point's errors are not those under `definitions`",
                         "give one number for each definition");
      }
      for (const YamlEntry& entry : bin.entries()) {
        result_.errors[index[entry.key]].sizes.push_back({entry.value.number()});
      }
    }
  }

  /// A_LL = D A1 with D = y (2 - y) / (y² + 2 (1 - y) (1 + R)), for M² much less than Q².
  void remove_depolarization(const YamlNode& ratio) {
    const auto& columns = result_.table.columns;
    const auto y_column = std::find(columns.begin(), columns.end(), "y");
    if (!is_lepton_asymmetry() || y_column == columns.end() || ratio.number() < 0) {
      throw InputError(ratio.place(),
                       "R must be 0 or more, and applies to lepton-proton A_LL with y",
                       "correct or remove it");
    }
    for (std::size_t i = 0; i < result_.values.size(); ++i) {
      const TableRow& row = result_.table.rows[i];
      const double y = parse_number(row.cells[y_column - columns.begin()]).value_or(0);
      if (!(y > 0 && y <= 1)) throw InputError(row.place, "y is not in (0, 1]", "correct it");
      const double depolarization = y * (2 - y) / (y * y + 2 * (1 - y) * (1 + ratio.number()));
      result_.values[i] /= depolarization;
      for (ReportedError& error : result_.errors) error.sizes[i].size /= depolarization;
    }
    result_.notes.push_back(
        fmt::format("read as A1 = A_LL / D(y), with R = {} at every point", ratio.number()));
  }

  const YamlNode& entry_;
  FileSource& files_;
  const AnalysisLimits& limits_;
  SetFolder folder_;
  YamlNode metadata_;
  CommondataObservable observable_;
  Measurement result_;
};

}  // namespace

const std::vector<std::string>& commondata_folders() {
  static const std::vector<std::string> folders = {
      "commondata/", "commondata/dis/", "", "commondata/rhic/", "commondata/projections/", "dis/",
      "rhic/",       "projections/"};
  return folders;
}

std::vector<CommondataObservable> commondata_observables(const YamlNode& metadata) {
  std::vector<CommondataObservable> result;
  const std::string& set = metadata.at("setname").text();
  for (const YamlNode& node : metadata.at("implemented_observables").items()) {
    CommondataObservable& entry = result.emplace_back();
    entry.name = node.at("observable_name").text();
    entry.process = node.at("process_type").text();
    entry.points = node.at("ndata").integer();
    entry.node = node;
    identify(set, entry);
  }
  return result;
}

Measurement read_commondata_entry(const YamlNode& entry, FileSource& files,
                                  const AnalysisLimits& limits) {
  return SetReader(entry, files, limits).read();
}

}  // namespace mellinfit
