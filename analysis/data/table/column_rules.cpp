#include "analysis/data/table/column_rules.h"

#include "base/text.h"

namespace mellinfit {

namespace {

using Kind = ColumnMeaning::Kind;

}  // namespace

ColumnRules::ColumnRules(const YamlNode* entry, const TableConvention& convention)
    : convention_(convention) {
  if (entry == nullptr) return;
  const YamlNode* columns = entry->find("columns");
  if (columns != nullptr && !columns->is_list()) {
    for (const YamlEntry& rule : columns->entries()) rename(rule);
  }
  if (const YamlNode* ignore = entry->find("ignore")) {
    for (const YamlNode& title : ignore->is_list() ? ignore->items() : std::vector{*ignore}) {
      add(title, {.kind = Kind::kIgnored});
    }
  }
  if (const YamlNode* errors = entry->find("errors")) {
    for (const YamlEntry& rule : errors->entries()) listed_errors_.insert(to_lower(rule.key));
  }
}

ColumnMeaning ColumnRules::meaning(std::string_view title) const {
  const std::string key = to_lower(title);
  if (const auto rule = rules_.find(key); rule != rules_.end()) return rule->second.meaning;
  ColumnMeaning meaning = convention_.meaning(title);
  if (meaning.kind == Kind::kUnknown && listed_errors_.contains(key)) {
    meaning.kind = Kind::kError;
    meaning.error.label = title;
  }
  // A column that the card names for a role displaces one that has the role's own title,
  // unless that is an error.
  if (renamed_.contains(parse_title(title).key)) return {.kind = Kind::kIgnored};
  return meaning;
}

void ColumnRules::require_columns(const Table& table) const {
  std::set<std::string> titles;
  for (const std::string& title : table.columns) titles.insert(to_lower(title));
  for (const auto& [title, rule] : rules_) {
    if (titles.contains(title)) continue;
    throw InputError(rule.place, table.header.file + " has no column " + quote(title),
                     suggest(title, table.columns));
  }
}

void ColumnRules::add(const YamlNode& title, ColumnMeaning meaning) {
  if (!rules_.emplace(to_lower(title.text()), Rule{std::move(meaning), title.place()}).second) {
    throw InputError(title.place(), "the column " + quote(title.text()) + " is named twice",
                     "give it one role");
  }
}

void ColumnRules::rename(const YamlEntry& rule) {
  ColumnMeaning meaning = column_meaning(rule.key);
  if (meaning.kind == Kind::kUnknown) {
    std::vector<std::string> roles = field_names();
    roles.insert(roles.end(), {"value", "stat", "sys", "corr_NAME", "mult_NAME"});
    throw InputError(rule.value.place(), "unknown column " + quote(rule.key),
                     suggest(rule.key, roles));
  }
  if (meaning.kind != Kind::kField && parse_title(rule.value.text()).unit == "%") {
    meaning.unit = "%";
  }
  meaning.renamed = true;
  if (meaning.kind != Kind::kError) renamed_.insert(parse_title(rule.key).key);
  add(rule.value, std::move(meaning));
}

}  // namespace mellinfit
