#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/data/hepdata/hepdata.h"
#include "analysis/data/titles/titles.h"
#include "base/text.h"

// What a table says of the bins that a grid must have. Titles and qualifiers are free text, so only
// what is plain counts, and nothing is refused.
namespace mellinfit {
namespace {

bool mentions(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

/// In lower case, without spaces and the markup of TeX.
std::string squeezed(std::string_view text) {
  std::string result = to_lower(text.substr(0, 300));
  for (auto at = result.find("\\vert"); at != std::string::npos; at = result.find("\\vert", at))
    result.replace(at, 5, "|");
  std::erase_if(result, [](char c) { return mentions(" $\\{}_", {&c, 1}); });
  return result;
}

std::optional<Field> bin_variable(const std::string& title) {
  const std::string text = to_lower(title).substr(0, 300), all = squeezed(text);
  // The momentum that a detector reconstructs is not that of the prediction.
  if (mentions(all, "reco") || mentions(all, "detector") || mentions(all, "mev") ||
      mentions(all, "tev"))
    return std::nullopt;
  if (all.starts_with("abs(eta") || all.starts_with("|eta")) return Field::kAbsEta;
  const std::string name = text.starts_with("mean(") ? bare_title(text).title.key
                                                     : text.substr(0, text.find_first_of("[("));
  for (const std::string_view written : split(name, ' ')) {
    const std::string word = simplify(written);
    if (word.starts_with("pt") && !mentions(word, "/") && !mentions(word, "min") &&
        !mentions(word, "max"))
      return Field::kPt;
    if (word == "m" || word == "mjj" || word == "minv" || word == "mass") return Field::kMass;
    if (word == "eta" || word == "etarap" || word == "etae" || word == "etal") return Field::kEta;
  }
  return std::nullopt;
}

/// Some tables give the error of a mean as LOW and HIGH. Bins touch their neighbours.
bool has_true_edges(const HepdataVariable& variable) {
  const std::vector<HepdataCell>& cells = variable.cells;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const auto low = parse_number(cells[i].low), high = parse_number(cells[i - 1].high);
    if (low && high && (*low == *high || cells[i].high == cells[i - 1].low)) return true;
  }
  return cells.size() < 3 || cells.front().value.empty();
}

/// The number at the front of `text`, and in `rest` what follows it.
std::optional<double> leading_number(std::string_view text, std::string_view& rest) {
  const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
  rest = text.substr(end);
  return parse_number(text.substr(0, end));
}

std::string process_of_reaction(const std::string& reaction) {
  const std::string text = squeezed(reaction);
  const auto arrow = text.find('>');
  if (arrow == std::string::npos || !text.starts_with("pp")) return {};
  const std::string_view out = std::string_view(text).substr(arrow + 1);
  if (out == "gammax") return "photon";
  if (out == "jetx") return "jet";
  if (out.starts_with("jetjet") || out.starts_with("2jet") || out.starts_with("dijet"))
    return "dijet";
  if (out.starts_with("w+") || out.starts_with("w-"))
    return mentions(out, "w+-") ? "boson" : std::string(out.substr(0, 2));
  if (out.starts_with('w') || out.starts_with("z0")) return "boson";
  return out.starts_with("pi") && out.size() == 4 ? "hadron" : "";
}

class BinDescriber {
 public:
  BinDescriber(std::size_t first, Measurement& measurement)
      : first_(first), measurement_(measurement) {}

  void add_column(const HepdataVariable& variable) {
    const std::optional<Field> field = bin_variable(variable.title());
    if (!field) return;
    const bool with_edges = has_true_edges(variable);
    for (std::size_t i = 0; i < variable.cells.size(); ++i) {
      HepdataCell cell = with_bin(variable.cells[i], *field);
      if (!with_edges && !cell.value.empty()) cell.low = cell.high = "";
      set_bin(*field, cell, first_ + i);
    }
  }

  void add_qualifier(const HepdataQualifier& qualifier) {
    const std::string name = squeezed(qualifier.name),
                      value = squeezed(qualifier.value + qualifier.units);
    if (name == "re") set_all(Field::kProcess, process_of_reaction(qualifier.value));
    if (name == "sqrt(s)" || name == "sqrts" || name == "cmenergies") add_energy(value);
    if (const auto at = value.find("sqrts="); at != std::string::npos)
      add_energy(value.substr(at + 6));
    const std::optional<Field> field = bin_variable(qualifier.name);
    if (field == Field::kAbsEta && value.starts_with('<')) {
      add_rapidity_limit("|eta|" + value);
    } else if (field == Field::kEta || field == Field::kAbsEta) {
      const HepdataCell cell = with_bin({qualifier.value.substr(0, 100), "", "", 0}, *field);
      if (!cell.low.empty()) set_window(*field, cell.low, cell.high);
    }
    add_rapidity_limit(value);
  }

  /// A keyword with several values is that of a whole submission. Dijets are filed under JET X too.
  void add_keywords(const std::vector<HepdataQualifier>& keywords) {
    for (const HepdataQualifier& keyword : keywords) {
      if (std::ranges::count(keywords, keyword.name, &HepdataQualifier::name) > 1) continue;
      if (keyword.name == "cmenergies") add_qualifier(keyword);
      if (keyword.name != "reactions") continue;
      const std::string process = process_of_reaction(keyword.value);
      if (process != "jet" || measurement_.field_columns.contains(Field::kPt))
        set_all(Field::kProcess, process);
    }
  }

 private:
  void add_energy(std::string_view text) {
    std::string_view unit;
    const auto energy = leading_number(text, unit);
    if (!energy || !(unit.empty() || unit.starts_with("gev") || unit.starts_with("tev"))) return;
    set_all(Field::kSqrtS, fmt::format("{:.12g}", *energy * (unit.starts_with("tev") ? 1000 : 1)));
  }

  /// "|eta|<0.9" or "0.5<|eta|<1", anywhere in the text.
  void add_rapidity_limit(const std::string& text) {
    constexpr std::string_view kMark = "|eta|<";
    const auto at = text.find(kMark);
    if (at == std::string::npos) return;
    std::string_view rest;
    const auto high = leading_number(std::string_view(text).substr(at + kMark.size()), rest);
    std::string low = "0";
    if (at > 1 && text[at - 1] == '<') {
      const std::size_t start = text.find_last_not_of("0123456789.", at - 2) + 1;
      low = text.substr(start, at - 1 - start);
    }
    if (high && parse_number(low)) set_window(Field::kAbsEta, low, fmt::format("{}", *high));
  }

  void set_window(Field field, const std::string& low, const std::string& high) {
    set_all(low_edge(field), low);
    set_all(high_edge(field), high);
  }

  void set_bin(Field field, const HepdataCell& cell, std::size_t row) {
    if (parse_number(cell.value)) set(field, row, cell.value);
    if (!parse_number(cell.low) || !parse_number(cell.high)) return;
    set(low_edge(field), row, cell.low);
    set(high_edge(field), row, cell.high);
  }

  void set_all(Field field, const std::string& text) {
    if (text.empty() || !filled_.insert(field).second) return;
    for (std::size_t row = first_; row < measurement_.table.rows.size(); ++row)
      set(field, row, text);
  }

  /// What is said first counts.
  void set(Field field, std::size_t row, const std::string& text) {
    const std::size_t column = measurement_.column(field);
    std::string& cell = measurement_.table.rows[row].cells[column];
    if (cell.empty()) cell = text;
  }

  std::size_t first_;
  Measurement& measurement_;
  std::set<Field> filled_;
};

}  // namespace

HepdataCell with_bin(HepdataCell cell, Field field) {
  if (parse_number(cell.value) || cell.value.size() > 100) return cell;
  const std::string text = to_lower(cell.value);
  if (field == Field::kZ && text.starts_with('>')) {
    return {"", std::string(trim(text.substr(text.starts_with(">=") ? 2 : 1))), "1", cell.line};
  }
  for (const std::string_view mark : {"to", "-"}) {
    for (auto at = text.find(mark, 1); at != std::string::npos; at = text.find(mark, at + 1)) {
      const std::string low(trim(text.substr(0, at))), high(trim(text.substr(at + mark.size())));
      if (parse_number(low) && parse_number(high)) return {"", low, high, cell.line};
    }
  }
  return cell;
}

void describe_bins(const HepdataChoice& choice, std::size_t first, Measurement& measurement) {
  BinDescriber describer(first, measurement);
  for (const HepdataVariable& variable : choice.table->independent) describer.add_column(variable);
  // A mean may be a dependent variable; with several, it is not clear which belongs to these
  // values.
  std::vector<const HepdataVariable*> means;
  for (const HepdataVariable& variable : choice.table->dependent) {
    if (&variable != choice.variable && bin_variable(variable.title())) means.push_back(&variable);
  }
  if (means.size() == 1 && !bin_variable(choice.variable->title()))
    describer.add_column(*means.front());
  for (const HepdataQualifier& qualifier : choice.variable->qualifiers)
    describer.add_qualifier(qualifier);
  describer.add_keywords(choice.table->keywords);
}

}  // namespace mellinfit
