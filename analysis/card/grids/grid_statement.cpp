#include "analysis/card/grids/grid_statement.h"

#include <map>

#include "base/text.h"
#include "base/yaml.h"
#include "mellinfit/grid.h"

namespace mellinfit {
namespace {

YamlNode definition_of(const GridFile& grid) {
  const auto found = grid.metadata.find("definition");
  if (found == grid.metadata.end()) return {};
  try {
    return parse_yaml({"definition", found->second});
  } catch (const InputError&) {
    return {};
  }
}

std::vector<YamlNode> list_under(const YamlNode& definition, std::string_view key) {
  const YamlNode* node = definition.is_map() ? definition.find(key) : nullptr;
  return node != nullptr && node->is_list() ? node->items() : std::vector<YamlNode>();
}

std::optional<StatedSpan> window_of(const std::vector<YamlNode>& pair) {
  if (pair.size() != 2 || !pair[0].is_scalar() || !pair[1].is_scalar()) return std::nullopt;
  const auto low = parse_number(pair[0].text()), high = parse_number(pair[1].text());
  return low && high ? std::optional(StatedSpan{*low, *high}) : std::nullopt;
}

/// One window, or a list of them.
std::vector<StatedSpan> windows_of(const std::vector<YamlNode>& items) {
  if (const auto window = window_of(items)) return {*window};
  std::vector<StatedSpan> windows;
  for (const YamlNode& item : items) {
    const auto window = item.is_list() ? window_of(item.items()) : std::nullopt;
    if (!window || windows.size() > 100) return {};
    windows.push_back(*window);
  }
  return windows;
}

/// The only energy in a description such as "W production at 7 TeV".
std::optional<double> energy_in(const std::string& description) {
  const std::string text = to_lower(description);
  const auto at = text.rfind(" at ");
  if (at == std::string::npos) return std::nullopt;
  const std::vector<std::string_view> words = split(std::string_view(text).substr(at + 4), ' ');
  const auto number = parse_number(words.front());
  if (!number || words.size() != 2 || (words[1] != "gev" && words[1] != "tev")) return std::nullopt;
  return *number * (words[1] == "tev" ? 1000 : 1);
}

/// With the labels that PineAPPL grids commonly have.
std::optional<Field> dimension_of(const std::string& name) {
  static const std::map<std::string, Field> fields = {
      {"pt", Field::kPt},     {"ptj", Field::kPt},   {"ptjet", Field::kPt},
      {"mass", Field::kMass}, {"mjj", Field::kMass}, {"m12", Field::kMass},
      {"mll", Field::kMass},  {"eta", Field::kEta},  {"etal", Field::kEta}};
  const auto found = fields.find(simplify(name));
  return found == fields.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

GridStatement read_statement(const GridFile& grid) {
  const YamlNode definition = definition_of(grid);
  const auto word = [&](const std::string& key) {
    const YamlNode* node = definition.is_map() ? definition.find(key) : nullptr;
    if (node != nullptr && node->is_scalar()) return node->text();
    const auto found = grid.metadata.find(key);
    return found == grid.metadata.end() ? std::string() : found->second;
  };
  GridStatement statement;
  StatedBin named;
  parse_process(word("process"), named);
  statement.process = named.process;
  for (const YamlNode& boson : list_under(definition, "bosons")) {
    if (boson.is_scalar() && statement.bosons.size() < 4)
      statement.bosons.push_back(simplify(boson.text()));
  }
  statement.sqrt_s = parse_number(word("sqrt_s"));
  if (!statement.sqrt_s) statement.sqrt_s = energy_in(word("process"));
  if (const auto flavours = parse_number(word("nf"));
      flavours && *flavours >= 3 && *flavours <= 6) {
    statement.flavours = static_cast<int>(*flavours);
  }
  statement.rapidities = windows_of(list_under(definition, "y"));
  // Points in eta are a list too, which two of them would make look like a window.
  if (statement.rapidities.empty() && statement.process != "boson") {
    statement.rapidities = windows_of(list_under(definition, "eta"));
  }
  statement.dimensions.reserve(grid.dimensions.size());
  for (const std::string& name : grid.dimensions)
    statement.dimensions.push_back(dimension_of(name));
  return statement;
}

}  // namespace mellinfit
