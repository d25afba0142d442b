#include "analysis/data/commondata/commondata.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "analysis/data/commondata/asymmetry_errors.h"
#include "analysis/data/model/formats.h"
#include "analysis/data/model/locate.h"
#include "base/text.h"
#include "grids/rhic/catalogue.h"

namespace mellinfit {
namespace {

using Root = FileRef::Root;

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
    if (const YamlNode* names = entry_.find("variant")) {
      for (const YamlNode& name : names->is_list() ? names->items() : std::vector{*names}) {
        apply_variant(set, name, observable_);
      }
    }
    refuse_unpredictable();
    if (entry_.find("covariance") == nullptr) refuse_without_errors();
    read_values();
    const YamlNode kinematics = load(observable_.node.at("kinematics").at("file"));
    require_count(kinematics.at("bins").items().size(), kinematics.place());
    read_commondata_kinematics(kinematics, set, observable_, result_);
    for (const YamlNode& name : observable_.uncertainty_files()) read_uncertainties(load(name));
    result_.fill(Field::kObservable, observable_.observable);
    if (is_dis()) result_.fill(Field::kTarget, commondata_target(set));
    if (needs_built_in_grid()) result_.fill(Field::kGrid, find_rhic_grid(result_.name)->path());
    const YamlNode* corrections = entry_.find("corrections");
    if ((corrections == nullptr || corrections->boolean()) && is_beam_asymmetry()) {
      correct_asymmetry_errors(result_);
    }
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
  bool is_beam_asymmetry() const {
    return observable_.observable == "A_LL" || observable_.observable == "A_L";
  }
  bool needs_built_in_grid() const { return !is_dis() && entry_.find("grid") == nullptr; }

  void refuse_unpredictable() const {
    const std::string name = quote(result_.name);
    if (needs_built_in_grid() && result_.name.starts_with("PHENIX_1JET_")) {
      throw InputError(entry_.place(),
                       name +
                           " needs a grid, and has none built in: its pT is that of a cluster in "
                           "the detector, not of a jet of partons",
                       "leave it out, or add `grid: FILE` with your own model of that");
    }
    if (needs_built_in_grid() && find_rhic_grid(result_.name) == nullptr) {
      throw InputError(
          entry_.place(),
          fmt::format("{} is a process that needs a grid ({})", name, quote(observable_.process)),
          "add `grid: FILE`, with one bin for each point, such as a converted "
          "PineAPPL grid");
    }
    if (!observable_.obstacle.empty()) {
      throw InputError(
          entry_.place(),
          fmt::format("{} holds {}, which cannot be predicted", name, observable_.obstacle),
          "leave it out, or convert it to F2 and give that as a table");
    }
    if (entry_.find("observable") != nullptr) return;
    if (observable_.observable.empty()) {
      throw InputError(
          entry_.place(), "the observable of " + name + " is not known",
          "if it is one that can be predicted, name it with `observable` in a card's entry");
    }
    if (is_lepton_asymmetry() && entry_.find("R") == nullptr) {
      throw InputError(entry_.place(),
                       name + " holds the lepton-proton A_LL = D(y, R) A1, and does not give R",
                       "add the ratio of longitudinal to transverse cross sections to assume, as "
                       "`R: 0.18`");
    }
  }

  void refuse_without_errors() const {
    if (!observable_.uncertainty_files().empty()) return;
    const std::vector<std::string> variants = observable_.variant_names();
    if (variants.empty()) {
      throw InputError(entry_.place(), quote(result_.name) + " lists no file of errors",
                       "leave it out");
    }
    throw InputError(entry_.place(), quote(result_.name) + " has its errors only under `variants`",
                     "add `variant: NAME`, and " + suggest("", variants));
  }

  void read_values() {
    const YamlNode* name = observable_.find("data_central");
    const YamlNode file = load(name ? *name : observable_.node.at("data_central"));
    for (const YamlNode& value : file.at("data_central").items()) {
      result_.values.push_back(result_.read_or_defer(result_.values.size(), [&] {
        if (!value.is_null()) return value.number();
        throw InputError(value.place(), "the set gives no central value for this point",
                         "leave the set out; some projections hold only errors");
      }));
    }
    check_table_size(result_.values.size(), 1, metadata_.place(), limits_);
    require_count(observable_.points, observable_.node.at("ndata").place());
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

  void require_count(std::size_t count, const Place& place) const {
    if (count == result_.values.size() && count > 0) return;
    throw InputError(
        place, fmt::format("{} points here, but {} central values", count, result_.values.size()),
        "restore the set's files, as with `mellinfit data get --force`");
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
        std::vector<ErrorSize>& sizes = result_.errors[index[entry.key]].sizes;
        sizes.push_back(
            {result_.read_or_defer(sizes.size(), [&] { return entry.value.number(); })});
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

Measurement read_commondata_entry(const YamlNode& entry, FileSource& files,
                                  const AnalysisLimits& limits) {
  return SetReader(entry, files, limits).read();
}

}  // namespace mellinfit
