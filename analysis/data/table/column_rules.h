#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "analysis/data/table/table_columns.h"
#include "base/yaml.h"

namespace mellinfit {

/// What a card's entry says about the columns of its table, by their titles in lower case.
class ColumnRules {
 public:
  /// `entry` may be null.
  ColumnRules(const YamlNode* entry, const TableConvention& convention);

  ColumnMeaning meaning(std::string_view title) const;
  /// Refuses a rule for a column that the table lacks.
  void require_columns(const Table& table) const;

 private:
  struct Rule {
    ColumnMeaning meaning;
    Place place;
  };

  void add(const YamlNode& title, ColumnMeaning meaning);
  void rename(const YamlEntry& rule);

  TableConvention convention_;
  std::map<std::string, Rule> rules_;
  std::set<std::string> renamed_;
  std::set<std::string> listed_errors_;
};

}  // namespace mellinfit
