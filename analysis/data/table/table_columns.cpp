#include "analysis/data/table/table_columns.h"

#include <fmt/format.h>

#include <set>

#include "base/text.h"

namespace mellinfit {
namespace {

using Kind = ColumnMeaning::Kind;

/// Removes `word` and the mark after it from the front of `text`, if they are there.
bool take_word(std::string_view& text, std::string_view word) {
  if (!equal_ignoring_case(text.substr(0, word.size()), word)) return false;
  const std::string_view rest = text.substr(word.size());
  if (!rest.empty() && rest.find_first_of("_: ") != 0) return false;
  text = trim(rest.substr(rest.empty() ? 0 : 1));
  return true;
}

std::string_view without_unit(std::string_view title, const std::string& unit) {
  title = trim(title);
  if (unit.empty()) return title;
  return trim(title.substr(0, title.ends_with('%') ? title.size() - 1 : title.find_first_of("[(")));
}

std::optional<ReportedError> named_error(std::string_view title) {
  ReportedError error{std::string(title)};
  const bool shared = take_word(title, "shared");
  if (take_word(title, "corr")) {
    error.treatment = Treatment::kAdditive;
  } else if (take_word(title, "mult")) {
    error.treatment = Treatment::kMultiplicative;
  } else if (shared || !take_word(title, "uncorr")) {
    return std::nullopt;
  }
  if (shared && title.empty()) return std::nullopt;
  if (shared) error.shared_name = title;
  return error;
}

}  // namespace

ColumnMeaning column_meaning(std::string_view title) {
  const Title parsed = parse_title(title);
  ColumnMeaning meaning{.unit = parsed.unit};
  if (const auto field = match_field(parsed.key)) {
    meaning.kind = Kind::kField;
    meaning.field = *field;
  } else if (parsed.key == "value") {
    meaning.kind = Kind::kValue;
  } else if (parsed.key == "stat" || parsed.key == "sys" || parsed.key == "syst" ||
             parsed.key == "error") {
    meaning.kind = Kind::kError;
    meaning.error.label = parsed.key == "syst" ? "sys" : parsed.key;
  } else if (auto error = named_error(without_unit(title, parsed.unit))) {
    meaning.kind = Kind::kError;
    meaning.error = std::move(*error);
  }
  return meaning;
}

bool is_descriptive_column(std::string_view title) {
  static const std::set<std::string> keys = {
      "y",     "w",      "w2",    "q",     "nu", "pt",    "ptmin", "ptmax",      "eta",
      "sqrts", "energy", "year",  "run",   "id", "index", "point", "q2min",      "q2max",
      "xlow",  "xhigh",  "zmean", "meanz", "nf", "order", "table", "prediction", "ebeam"};
  return keys.contains(parse_title(title).key);
}

std::optional<std::string> remedy_for_unmarked(std::string_view title) {
  const Title parsed = parse_title(title);
  if (const auto match = closest(parsed.key, {"value", "stat", "sys", "error"})) {
    return fmt::format(
        "did you mean '{}'? If it is neither a value nor an error, list it under "
        "`ignore` in the card's entry",
        *match);
  }
  bool suspect = parsed.unit == "%" || title.ends_with("_u") || title.ends_with("_c");
  for (const std::string_view hint : {"stat", "sys", "err", "unc", "cor", "mult", "shared", "norm",
                                      "lumi", "sigma", "delta", "+-", "+/-", "\u00B1", "%"}) {
    suspect = suspect || parsed.key.find(hint) != std::string::npos;
  }
  if (!suspect) return std::nullopt;
  return "start its name with uncorr_, corr_ (correlated) or mult_ (a normalization), or list it "
         "under `errors` or `ignore` in the card's entry";
}

}  // namespace mellinfit
