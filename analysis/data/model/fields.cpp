#include "analysis/data/model/fields.h"

#include <algorithm>
#include <map>
#include <set>

#include "base/text.h"

namespace mellinfit {
namespace {

constexpr std::size_t kLongestName = 300;

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

template <typename Enum>
std::map<std::string, Enum> by_simplified_name(const std::vector<std::string>& names) {
  std::map<std::string, Enum> result;
  for (std::size_t i = 0; i < names.size(); ++i) result[simplify(names[i])] = static_cast<Enum>(i);
  return result;
}

}  // namespace

const std::vector<std::string>& field_names() {
  static const std::vector<std::string> names = {
      "observable", "target",  "hadron", "flavour",   "x",      "Q2",      "z",
      "zmin",       "zmax",    "n",      "xmin",      "xmax",   "grid",    "bin",
      "channel",    "process", "sqrt_s", "pt",        "ptmin",  "ptmax",   "mass",
      "massmin",    "massmax", "eta",    "etamin",    "etamax", "abs_eta", "abs_etamin",
      "abs_etamax", "E",       "y",      "spin_angle"};
  return names;
}

const std::vector<std::string>& observable_names() {
  static const std::vector<std::string> names = {
      "xdf",     "xf",      "zD",      "df/f",  "moment",  "alphas",   "g1",    "F1",
      "F2",      "FL",      "g1/F1",   "A1",    "g2",      "A2",       "A_par", "A_perp",
      "sigma_r", "F2d/F2p", "g1c",     "F1c",   "g1c/F1c", "g1h",      "F1h",   "FLh",
      "A1h",     "Mh",      "ee_xsec", "ee_Mh", "xsec",    "xsec_pol", "A_LL",  "A_L"};
  return names;
}

const std::string& field_name(Field field) {
  return field_names().at(static_cast<std::size_t>(field));
}

bool describes_bin(Field field) { return field >= Field::kProcess; }

Field low_edge(Field variable) { return static_cast<Field>(static_cast<int>(variable) + 1); }

Field high_edge(Field variable) { return static_cast<Field>(static_cast<int>(variable) + 2); }

std::string simplify(std::string_view name) {
  std::string text = to_lower(trim(name).substr(0, kLongestName));
  for (const std::string_view markup : {"\\langle", "\\rangle", "\\mathrm", "\\text", "\\rm",
                                        "\\left", "\\right", "\u27E8", "\u27E9", "\u00A0"}) {
    if (text.find(markup.front()) != std::string::npos) replace_all(text, markup, "");
  }
  replace_all(text, "\u00B2", "2");
  replace_all(text, "\u2212", "-");
  std::erase_if(text, [](char c) {
    return std::string_view(" \t\n_^*${}<>\\.'").find(c) != std::string_view::npos;
  });
  return text;
}

Title parse_title(std::string_view title) {
  title = trim(title);
  if (title.ends_with('%')) return {simplify(title.substr(0, title.size() - 1)), "%"};
  const auto open = title.find_first_of("[(");
  if (open == 0 || open == std::string_view::npos ||
      !(title.ends_with(']') || title.ends_with(')'))) {
    return {simplify(title), ""};
  }
  return {simplify(title.substr(0, open)),
          simplify(title.substr(open + 1, title.size() - open - 2))};
}

std::optional<FieldMatch> match_field(const std::string& key) {
  static const auto fields = by_simplified_name<Field>(field_names());
  static const std::map<std::string, Field> aliases = {{"obs", Field::kObservable},
                                                       {"flavor", Field::kFlavour},
                                                       {"parton", Field::kFlavour},
                                                       {"quantity", Field::kFlavour},
                                                       {"xb", Field::kX},
                                                       {"xbj", Field::kX},
                                                       {"qsq", Field::kQ2},
                                                       {"mu2", Field::kQ2},
                                                       {"muf2", Field::kQ2},
                                                       {"zh", Field::kZ},
                                                       {"elab", Field::kBeamEnergy},
                                                       {"ebeam", Field::kBeamEnergy},
                                                       {"ptlow", Field::kPtMin},
                                                       {"pthigh", Field::kPtMax},
                                                       {"mjj", Field::kMass},
                                                       {"masslow", Field::kMassMin},
                                                       {"masshigh", Field::kMassMax},
                                                       {"etalow", Field::kEtaMin},
                                                       {"etahigh", Field::kEtaMax}};
  if (const auto found = fields.find(key); found != fields.end()) return {{found->second, false}};
  if (const auto found = aliases.find(key); found != aliases.end()) return {{found->second, true}};
  return std::nullopt;
}

bool is_natural_unit(Field field, const std::string& unit) {
  if (unit.empty() || unit == "-" || unit == "1" || unit == "mean") return true;
  std::string bare = unit;
  std::erase_if(bare, [](char c) { return c == '(' || c == ')'; });
  if (field == Field::kSpinAngle) return bare == "deg" || bare == "degrees";
  if ((field >= Field::kSqrtS && field <= Field::kMassMax) || field == Field::kBeamEnergy) {
    return bare == "gev" || bare == "gev/c" || bare == "gev/c2";
  }
  return field == Field::kQ2 && (bare == "gev2" || bare == "gev/c2" || bare == "gev2/c2");
}

std::optional<Observable> find_observable(std::string_view name) {
  static const auto observables = [] {
    auto names = by_simplified_name<Observable>(observable_names());
    names.insert({{"apa", Observable::kAParallel},
                  {"ape", Observable::kAPerpendicular},
                  {"sigr", Observable::kReducedCrossSection},
                  {"sigmared", Observable::kReducedCrossSection}});
    return names;
  }();
  const auto found = observables.find(simplify(name));
  if (found == observables.end()) return std::nullopt;
  return found->second;
}

Observable parse_observable(std::string_view name, const Place& place) {
  if (const auto observable = find_observable(name)) return *observable;
  // Names of other quantities, which must not be taken for misspellings of ours.
  static const std::set<std::string> others = {"f3",  "xf3",   "r",  "sigma", "xg1", "xg2",
                                               "xf1", "g2/f1", "g3", "g4",    "g5",  "d2"};
  if (others.contains(simplify(name))) {
    throw InputError(
        place, "the observable " + quote(name) + " cannot be predicted",
        "leave these points out, or convert them and " + suggest("", observable_names()));
  }
  throw InputError(place, "unknown observable " + quote(name), suggest(name, observable_names()));
}

Target parse_target(std::string_view name, const Place& place) {
  static const std::map<std::string, Target> targets = {
      {"p", Target::kProton},           {"proton", Target::kProton},
      {"n", Target::kNeutron},          {"neutron", Target::kNeutron},
      {"d", Target::kDeuteron},         {"deuteron", Target::kDeuteron},
      {"deuterium", Target::kDeuteron}, {"he3", Target::kHelium3},
      {"3he", Target::kHelium3},        {"helium3", Target::kHelium3},
      {"helium-3", Target::kHelium3},   {"he-3", Target::kHelium3}};
  const auto found = targets.find(simplify(name));
  if (found != targets.end()) return found->second;
  throw InputError(place, "unknown target " + quote(name), "use one of: p, n, d, he3");
}

std::string parse_hadron(std::string_view name) {
  std::string hadron = to_lower(name);
  replace_all(hadron, "\u03C0", "pi");
  replace_all(hadron, "\u2212", "-");
  replace_all(hadron, "\u2013", "-");
  replace_all(hadron, "\u00B1", "+-");
  return hadron;
}

void parse_process(std::string_view name, StatedBin& bin) {
  static const std::set<std::string> processes = {"photon", "jet", "dijet", "boson", "hadron"};
  const std::string word = simplify(name);
  if (processes.contains(word)) {
    bin.process = word;
  } else if (word == "w+" || word == "w-" || word == "z") {
    bin.process = "boson";
    bin.boson = word;
  }
}

bool is_dis(Observable observable) {
  return observable >= Observable::kG1 && observable <= Observable::kCharmRatio;
}

bool is_sidis(Observable observable) {
  return observable >= Observable::kG1h && observable <= Observable::kMultiplicity;
}

bool is_annihilation(Observable observable) {
  return observable == Observable::kAnnihilation ||
         observable == Observable::kAnnihilationMultiplicity;
}

bool needs_grid(Observable observable) { return observable >= Observable::kCrossSection; }

}  // namespace mellinfit
