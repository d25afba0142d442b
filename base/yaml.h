#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "mellinfit/error.h"
#include "mellinfit/file_source.h"

namespace mellinfit {

struct YamlEntry;

/// A YAML value that knows its place. Accessors throw InputError there if it is of another kind.
class YamlNode {
 public:
  bool is_null() const { return kind_ == Kind::kNull; }
  bool is_scalar() const { return kind_ == Kind::kScalar; }
  bool is_list() const { return kind_ == Kind::kList; }
  bool is_map() const { return kind_ == Kind::kMap; }
  Place place() const;
  /// What paths in this node's file are relative to, as parse_yaml was told.
  std::string folder() const;

  /// New nodes, which stand where `at` does.
  static YamlNode list_at(const YamlNode& at, std::vector<YamlNode> items);
  static YamlNode map_at(const YamlNode& at, std::vector<YamlEntry> entries);

  const std::string& text() const;
  double number() const;
  int integer() const;
  bool boolean() const;
  const std::vector<YamlNode>& items() const;
  const std::vector<YamlEntry>& entries() const;  ///< In the file's order.

  /// Keys match exactly or, failing that, in another letter case. Null if absent.
  const YamlNode* find(std::string_view key) const;
  const YamlNode& at(std::string_view key) const;
  /// Refuses any other key, with a suggestion.
  void allow_keys(const std::vector<std::string>& keys) const;

 private:
  friend class YamlBuilder;
  enum class Kind { kNull, kScalar, kList, kMap };
  struct Children;
  struct Origin {
    std::string file;
    std::string folder;
  };

  [[noreturn]] void refuse(std::string_view expected, std::string_view remedy) const;

  Kind kind_ = Kind::kNull;
  int line_ = 0;
  std::string text_;
  std::shared_ptr<const Origin> origin_;
  std::shared_ptr<const Children> children_;  ///< Shared, so that copies and aliases are cheap.
};

struct YamlEntry {
  std::string key;
  YamlNode value;
  int line = 0;  ///< Of the key; a nested value starts below it.

  Place place() const { return {value.place().file, line}; }
};

struct YamlNode::Children {
  std::vector<YamlNode> items;
  std::vector<YamlEntry> entries;
};

/// Refuses repeated keys, and input that is too large or deep, aliases included.
YamlNode parse_yaml(const File& file, const std::string& folder = "");

/// For a file that may hold several documents. Empty ones are left out.
std::vector<YamlNode> parse_yaml_documents(const File& file, const std::string& folder = "");

}  // namespace mellinfit
