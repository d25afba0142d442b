#include "analysis/data/titles/titles.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"

namespace mellinfit {
namespace {

constexpr std::size_t kLongestTitle = 300;
constexpr std::array<std::string_view, 8> kStructureFunctions = {"g1/f1", "g1", "a1", "g2",
                                                                 "a2",    "f2", "f1", "fl"};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return c >= 'a' && c <= 'z'; }
bool is_any_of(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }
bool has_part(std::string_view text, std::string_view part) { return text.find(part) != text.npos; }

/// In lower case and without typography, with '*' for every product and '^' for every power.
std::string plain_text(std::string_view title) {
  std::string text = to_lower(trim(title).substr(0, kLongestTitle));
  for (const auto& [from, to] : {std::pair<std::string_view, std::string_view>("**", "^"),
                                 {"\\times", "*"},
                                 {"\\cdot", "*"},
                                 {"\u00D7", "*"},
                                 {"\u00B7", "*"},
                                 {"\u22C5", "*"},
                                 {"\u207B", "^-"},
                                 {"\u00B2", "^2"},
                                 {"\u00B3", "^3"},
                                 {"\u2074", "^4"},
                                 {"\u2081", "1"},
                                 {"\u2082", "2"},
                                 {"\u2212", "-"},
                                 {"\\,", " "},
                                 {"\\;", " "},
                                 {"~", " "},
                                 {"\\mathrm", ""},
                                 {"\\text", ""},
                                 {"\\rm", ""},
                                 {"\\left", ""},
                                 {"\\right", ""},
                                 {" times ", "*"}}) {
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
      text.replace(at, from.size(), to);
    }
  }
  std::erase_if(text, [](char c) { return is_any_of(c, "${}\\_"); });
  return text;
}

/// Whether the number between `before` and `after` scales the quantity. Others state a cut, an
/// energy or a label.
bool is_scale_factor(std::string_view before, std::string_view number, std::string_view after) {
  const bool is_joined = !before.empty() && before.back() != ' ';
  before = trim(before);
  after = trim(after);
  const char previous = before.empty() ? '(' : before.back();
  if (number == "10" && after.starts_with('^')) return !is_any_of(previous, "=<>");
  const double power = std::log10(parse_number(number).value_or(1));
  if (!std::isfinite(power) || power == 0 || std::abs(power - std::round(power)) > 1e-9)
    return false;
  const bool follows_sign = is_any_of(previous, "*/") || previous == 'x';
  const bool opens = is_any_of(previous, "([") ||
                     (!is_joined && (before.ends_with(" of") || before.ends_with("in")));
  if (!follows_sign && !opens) return false;
  if (number == "10" && after.size() > 1 && after[0] == '-' && is_digit(after[1])) {
    return after.size() == 2 || is_any_of(after[2], ")]");  // 10-3, whose power lost its height
  }
  if (after.starts_with("gev")) return false;
  return after.empty() || before.empty() || is_any_of(after.front(), ")]*x") || follows_sign;
}

/// Without powers' marks, units and arguments. A bracket that is a factor leaves '#'.
std::string formula_of(std::string_view title) {
  std::string result;
  int depth = 0;
  for (const char c : plain_text(title)) {
    if (is_any_of(c, "([")) {
      if (depth++ == 0 && trim(result).empty()) result += '#';
    } else if (is_any_of(c, ")]")) {
      depth = std::max(depth - 1, 0);
    } else if (depth == 0 && c != '^') {
      result += c;
    }
  }
  return result;
}

enum class TitleFit { kUnrelated, kPlain, kWeighted, kCombined };

/// A product of numbers, x, z, Q² and brackets.
bool is_weight(std::string_view word) {
  return !word.empty() && word.find_first_not_of("0123456789xzq#") == std::string_view::npos;
}

TitleFit fit_at(std::string_view before, std::string_view after) {
  const bool is_joined = !before.empty() && before.back() != ' ';
  before = trim(before);
  if (!after.empty() && is_digit(after.front())) return TitleFit::kUnrelated;
  if (before.ends_with('+') || before.ends_with('-') || before.ends_with('/'))
    return TitleFit::kCombined;
  if (before.ends_with('*') || is_weight(before.substr(before.rfind(' ') + 1)))
    return TitleFit::kWeighted;
  if (is_joined) return TitleFit::kUnrelated;
  after = after.substr(0, after.find(','));
  const auto sign = after.find_first_of("*/+-");
  if (sign == std::string_view::npos) return TitleFit::kPlain;
  const std::string_view rest = trim(after.substr(sign + 1));
  if (is_any_of(after[sign], "*/"))
    return is_weight(rest) ? TitleFit::kWeighted : TitleFit::kCombined;
  // The sign of pi+ has no other function after it.
  const bool adds = std::ranges::any_of(
      kStructureFunctions, [&](std::string_view name) { return has_part(rest, name); });
  return adds ? TitleFit::kCombined : TitleFit::kPlain;
}

/// `name` is one of kStructureFunctions.
TitleFit fit_of(const std::string& formula, std::string_view name) {
  const auto at = formula.find(name);
  if (at == std::string::npos) return TitleFit::kUnrelated;
  const std::string_view text = formula;
  const std::string_view after = text.substr(at + name.size());
  if (name == "fl" && !after.empty() && is_letter(after.front())) return TitleFit::kUnrelated;
  return fit_at(text.substr(0, at), after);
}

/// With a ratio such as "g1d / f1d" written as "g1/f1".
std::string formula_with_plain_ratio(std::string_view title) {
  std::string formula = formula_of(title);
  const auto slash = formula.find('/');
  const auto top = formula.rfind("g1", slash), bottom = formula.find("f1", slash);
  if (slash != std::string::npos && top != std::string::npos && bottom != std::string::npos &&
      slash - top < 8 && trim(std::string_view(formula).substr(slash + 1)).starts_with("f1")) {
    formula.replace(top, bottom - top, "g1/");
  }
  return formula;
}

std::string_view plain_function(const std::string& formula) {
  for (const std::string_view name : kStructureFunctions) {
    if (fit_of(formula, name) == TitleFit::kPlain) return name;
  }
  return {};
}

}  // namespace

bool states_scale(std::string_view title) {
  const std::string text = plain_text(title);
  for (const std::string_view word :
       {"pct", "percent", "per cent", "per-cent", "permil", "per mil", "ppm", "\u2030"}) {
    if (has_part(text, word)) return true;
  }
  const std::string_view all = text;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view before = all.substr(0, i);
    // "68% CL" and "0-20%" are no units.
    if (text[i] == '%' && (trim(before).empty() || !is_digit(before.back()))) return true;
    const bool starts_word = i == 0 || is_any_of(text[i - 1], " ([*x");
    if (starts_word && all.substr(i).starts_with("e-") && i + 2 < text.size() &&
        is_digit(text[i + 2]))
      return true;
    if (!is_digit(text[i])) continue;
    std::size_t end = std::min(text.find_first_not_of("0123456789.", i), text.size());
    if (end + 1 < text.size() && text[end] == 'e' &&
        (is_digit(text[end + 1]) || is_any_of(text[end + 1], "+-"))) {
      end = std::min(text.find_first_not_of("0123456789", end + 2), text.size());
    }
    if (is_scale_factor(before, all.substr(i, end - i), all.substr(end))) return true;
    i = end - 1;
  }
  return false;
}

std::optional<Observable> plain_observable(std::string_view title) {
  return find_observable(plain_function(formula_with_plain_ratio(title)));
}

void check_value_title(std::string_view title, std::string_view observable, bool has_factor,
                       const Place& place, std::vector<std::string>& notes) {
  if (has_factor) return;
  if (states_scale(title)) {
    throw InputError(place, quote(title) + " may not be in the unit of the prediction",
                     "convert it with `factor`, or confirm it with `factor: 1`");
  }
  std::string name = simplify(observable);
  if (name.ends_with('h')) name.pop_back();
  if (std::ranges::find(kStructureFunctions, name) == kStructureFunctions.end()) return;
  const std::string formula = formula_with_plain_ratio(title);
  const TitleFit fit = fit_of(formula, name);
  if (fit == TitleFit::kWeighted) {
    throw InputError(
        place, fmt::format("{} is {} times a weight", quote(title), observable),
        "undo it with `factor`, such as a list of 1/x, or confirm it with `factor: 1`");
  }
  const std::string_view other = plain_function(formula);
  // Many measurements of A1 are published as g1/F1, and the reverse.
  const auto is_asymmetry = [](std::string_view word) { return word == "a1" || word == "g1/f1"; };
  if (fit == TitleFit::kPlain || (is_asymmetry(name) && is_asymmetry(other))) return;
  const bool names_one = std::ranges::any_of(kStructureFunctions, [&](std::string_view function) {
    return fit_of(formula, function) != TitleFit::kUnrelated;
  });
  if (!names_one) return;
  notes.push_back(
      fmt::format("warning: the values are titled {}, but are compared with {}; if that is meant, "
                  "add `factor: 1`",
                  quote(title), observable));
}

BareTitle bare_title(std::string_view title) {
  std::string text = to_lower(title);
  bool is_mean = has_part(text, "<") || has_part(text, "langle");
  for (const std::string_view prefix : {"mean(name=", "mean(", "mean ", "average "}) {
    if (!text.starts_with(prefix)) continue;
    text.erase(0, prefix.size());
    if (const auto close = text.find(')'); prefix.back() != ' ' && close != std::string::npos) {
      text.erase(close, 1);
    }
    is_mean = true;
  }
  return {parse_title(text), is_mean};
}

bool holds_root_of_q2(const Title& title) {
  const bool is_root = title.key == "q" || title.key == "mu" || title.key == "muf";
  if (title.key == "sqrt") return title.unit.starts_with("q2");
  return is_root && (title.unit.empty() || title.unit == "gev" || title.unit == "gev/c");
}

void check_kinematic_title(std::string_view title, Field field, const Place& place) {
  const auto [key, unit] = bare_title(title).title;
  const bool is_logarithm = key.starts_with("log") || key.starts_with("ln");
  const bool is_other_unit = has_part(unit, "mev") || has_part(unit, "tev") || has_part(unit, "fm");
  if (!is_logarithm && !is_other_unit && !states_scale(title)) return;
  throw InputError(place,
                   fmt::format("{} does not hold {} {}", quote(title), field_name(field),
                               field == Field::kQ2 ? "in GeV^2" : "as a plain fraction"),
                   fmt::format("convert it, or list the values under `{}` in the card's entry",
                               field_name(field)));
}

}  // namespace mellinfit
