#include "base/yaml.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/text.h"

namespace mellinfit {
namespace {

std::string remedy_for_key(const YamlEntry& entry, const std::vector<std::string>& keys) {
  if (entry.key.find_first_of(":=") != std::string::npos) {
    return "write `key: value`, with a colon and a space after it";
  }
  if (entry.value.is_null() && parse_number(entry.key)) {
    return "inside braces a comma separates entries, so write numbers with a decimal point";
  }
  return suggest(entry.key, keys);
}

}  // namespace

Place YamlNode::place() const { return {origin_ ? origin_->file : std::string(), line_}; }

std::string YamlNode::folder() const { return origin_ ? origin_->folder : std::string(); }

YamlNode YamlNode::list_at(const YamlNode& at, std::vector<YamlNode> items) {
  YamlNode node = at;
  node.kind_ = Kind::kList;
  node.children_ = std::make_shared<const Children>(Children{std::move(items), {}});
  return node;
}

YamlNode YamlNode::map_at(const YamlNode& at, std::vector<YamlEntry> entries) {
  YamlNode node = at;
  node.kind_ = Kind::kMap;
  node.children_ = std::make_shared<const Children>(Children{{}, std::move(entries)});
  return node;
}

void YamlNode::refuse(std::string_view expected, std::string_view remedy) const {
  std::string found = "nothing";
  if (is_scalar()) found = quote(text_);
  if (is_list()) found = "a list";
  if (is_map()) found = "`key: value` entries";
  throw InputError(place(), fmt::format("expected {}, but found {}", expected, found), remedy);
}

const std::string& YamlNode::text() const {
  if (!is_scalar()) refuse("a single value", "write one after the colon");
  return text_;
}

double YamlNode::number() const {
  const auto value = is_scalar() ? parse_number(text_) : std::nullopt;
  if (!value)
    refuse("a finite number", "write it with a decimal point and no unit, as 0.5 or 1e-3");
  return *value;
}

int YamlNode::integer() const {
  const auto value = is_scalar() ? parse_number(text_) : std::nullopt;
  if (!value || *value != std::floor(*value) ||
      std::abs(*value) > std::numeric_limits<int>::max()) {
    refuse("a whole number", "write one, such as 3");
  }
  return static_cast<int>(*value);
}

bool YamlNode::boolean() const {
  const std::string word = to_lower(text_);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  refuse("true or false", "write one of them");
}

const std::vector<YamlNode>& YamlNode::items() const {
  if (!is_list()) refuse("a list", "write [a, b], or start each item's line with '- '");
  return children_->items;
}

const std::vector<YamlEntry>& YamlNode::entries() const {
  if (!is_map()) refuse("`key: value` entries", "check the indentation and the space after ':'");
  return children_->entries;
}

const YamlNode* YamlNode::find(std::string_view key) const {
  for (const YamlEntry& entry : entries()) {
    if (entry.key == key) return &entry.value;
  }
  for (const YamlEntry& entry : entries()) {
    if (equal_ignoring_case(entry.key, key)) return &entry.value;
  }
  return nullptr;
}

const YamlNode& YamlNode::at(std::string_view key) const {
  if (const YamlNode* value = find(key)) return *value;
  std::string remedy = "add it";
  for (const YamlEntry& entry : entries()) {
    if (closest(entry.key, {std::string(key)})) {
      remedy = fmt::format("add it, or correct {} on line {}", quote(entry.key), entry.line);
    }
  }
  throw InputError(place(), fmt::format("the key '{}' is missing", key), remedy);
}

void YamlNode::allow_keys(const std::vector<std::string>& keys) const {
  std::vector<bool> seen(keys.size());
  for (const YamlEntry& entry : entries()) {
    auto match = std::find(keys.begin(), keys.end(), entry.key);
    if (match == keys.end()) {
      match = std::find_if(keys.begin(), keys.end(), [&](const std::string& key) {
        return equal_ignoring_case(key, entry.key);
      });
    }
    if (match == keys.end()) {
      throw InputError(entry.place(), "unknown key " + quote(entry.key),
                       remedy_for_key(entry, keys));
    }
    if (seen[match - keys.begin()]) {
      throw InputError(entry.place(),
                       "the key " + quote(*match) + " is given twice, in different letter case",
                       "remove one");
    }
    seen[match - keys.begin()] = true;
  }
}

}  // namespace mellinfit
