#include <algorithm>

#include "analysis/data/commondata/commondata.h"
#include "base/text.h"

// What a set's metadata.yaml means, after the module commondataparser of NNPDF's nnpdf_data.
namespace mellinfit {
namespace {

std::string identify_dis(const CommondataObservable& entry) {
  const std::string& name = entry.name;
  if (name == "G1") return "g1";
  if (name == "G1F1RATIO") return "g1/F1";
  if (name == "G1F1CHARMRATIO") return "g1c/F1c";
  if (name == "A1" || name == "ALL") return "A1";
  const bool is_f2 = name == "F2" || name == "EM-F2" || name == "EM-F2-HEPDATA";
  const bool is_neutral = entry.process == "DIS_NC" || entry.process == "DIS";
  return is_f2 && is_neutral && entry.obstacle.empty() ? "F2" : "";
}

std::string find_obstacle(const CommondataObservable& entry) {
  if (!entry.process.starts_with("DIS") || entry.process.ends_with("POL")) return {};
  if (entry.name.find("SIGMA") != std::string::npos)
    return "a reduced cross section with Z or W exchange";
  const YamlNode* theory = entry.find("theory");
  const YamlNode* operation = theory && theory->is_map() ? theory->find("operation") : nullptr;
  if (operation == nullptr || operation->is_null() || entry.name == "G1F1RATIO") return {};
  const std::string word = to_lower(operation->text());
  if (word == "null" || word == "none") return {};
  return word == "ratio" ? "a ratio of two structure functions"
                         : "a combination of structure functions";
}

void identify(const std::string& set, CommondataObservable& entry) {
  const std::string& name = entry.name;
  entry.obstacle = find_obstacle(entry);
  // Colliders' cross sections have Z or W exchange, and other ratios are of other targets.
  if (set == "NMC_NC_NOTFIXED" && name == "EM-F2") {
    entry.observable = "F2d/F2p";
    entry.obstacle.clear();
  } else if (set.find("_NC_NOTFIXED") != std::string::npos && name == "EM-SIGMARED") {
    entry.observable = "sigma_r";
    entry.obstacle.clear();
  } else if (set.starts_with("E142_") && name == "G1") {
    entry.observable = "A1";
    entry.correction = "read as A1: the set is labelled G1, but holds the published A1";
  } else if (set.starts_with("SMCSX_") && name == "G1F1RATIO") {
    entry.observable = "A1";
    entry.correction = "read as A1: the set is labelled G1F1RATIO, but holds the published A1";
  } else if (entry.process.starts_with("DIS")) {
    entry.observable = identify_dis(entry);
  } else if (name == "ALL" || name.ends_with("-ALL") || name.starts_with("ALL-")) {
    entry.observable = "A_LL";
  } else if (name == "AL" || name.ends_with("-AL")) {
    entry.observable = "A_L";
  }
}

const std::vector<YamlEntry>& variants_of(const YamlNode& observable) {
  static const std::vector<YamlEntry> none;
  const YamlNode* variants = observable.find("variants");
  return variants == nullptr || variants->is_null() ? none : variants->entries();
}

}  // namespace

const YamlNode* CommondataObservable::find(std::string_view key) const {
  for (auto variant = applied.rbegin(); variant != applied.rend(); ++variant) {
    if (const YamlNode* value = variant->find(key); value && !value->is_null()) return value;
  }
  const YamlNode* value = node.find(key);
  return value == nullptr || value->is_null() ? nullptr : value;
}

std::vector<YamlNode> CommondataObservable::uncertainty_files() const {
  const YamlNode* names = find("data_uncertainties");
  if (names == nullptr) return {};
  return names->is_list() ? names->items() : std::vector{*names};
}

std::vector<std::string> CommondataObservable::variant_names() const {
  std::vector<std::string> names;
  for (const YamlEntry& variant : variants_of(node)) names.push_back(variant.key);
  return names;
}

void apply_variant(const std::string& set, const YamlNode& name, CommondataObservable& entry) {
  const YamlNode* variants = entry.find("variants");
  const YamlNode* variant = variants ? variants->find(name.text()) : nullptr;
  if (variant == nullptr) {
    throw InputError(name.place(), quote(set) + " has no variant " + quote(name.text()),
                     suggest("", entry.variant_names()));
  }
  if (entry.applied.size() >= 20) {
    throw LimitError(name.place(), "more than 20 variants", "name fewer");
  }
  entry.applied.push_back(*variant);
  identify(set, entry);
}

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

std::string commondata_target(const std::string& set) {
  const std::string ending = set.substr(set.rfind('_') + 1);
  for (const std::string beam : {"", "E", "MU"}) {
    for (const std::string target : {"P", "N", "D"}) {
      if (ending == beam + target) return to_lower(target);
    }
  }
  return {};
}

}  // namespace mellinfit
