#include <fmt/format.h>
#include <yaml.h>

#include <algorithm>
#include <map>
#include <new>
#include <set>

#include "base/text.h"
#include "base/yaml.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxBytes = std::size_t{64} << 20;
constexpr std::size_t kMaxNodes = 2'000'000;
constexpr std::size_t kMaxAnchors = 100'000;
constexpr std::size_t kMaxDirectives = 100;
constexpr int kMaxDepth = 64;

std::string to_text(const yaml_char_t* text) { return reinterpret_cast<const char*>(text); }

/// Text copied from a web page has no-break spaces, which YAML would not count as indentation.
std::string with_plain_spaces(std::string text) {
  constexpr std::string_view kNoBreak = "\u00A0";
  std::size_t size = text.find(kNoBreak);
  if (size == std::string::npos) return text;
  for (std::size_t i = size; i < text.size(); ++i) {
    const bool found = std::string_view(text).substr(i).starts_with(kNoBreak);
    text[size++] = found ? ' ' : text[i];
    if (found) ++i;
  }
  text.resize(size);
  return text;
}

/// libyaml's stream of events, with one of them current.
class Events {
 public:
  explicit Events(const File& file)
      : name_(file.name), text_(with_plain_spaces(decode_text(file))) {
    refuse_many_directives();
    if (yaml_parser_initialize(&parser_) == 0) throw std::bad_alloc();
    yaml_parser_set_input_string(&parser_, reinterpret_cast<const unsigned char*>(text_.data()),
                                 text_.size());
  }
  Events(const Events&) = delete;
  Events& operator=(const Events&) = delete;
  ~Events() {
    yaml_event_delete(&event_);
    yaml_parser_delete(&parser_);
  }

  yaml_event_type_t advance() {
    yaml_event_delete(&event_);
    if (yaml_parser_parse(&parser_, &event_) == 0) refuse();
    return event_.type;
  }
  const yaml_event_t& current() const { return event_; }
  int line() const { return static_cast<int>(event_.start_mark.line) + 1; }
  Place place() const { return {name_, line()}; }

 private:
  /// libyaml compares each %TAG line with all before it, within one event.
  void refuse_many_directives() const {
    std::size_t count = 0;
    for (auto at = text_.find("%TAG"); at != std::string::npos; at = text_.find("%TAG", at + 1)) {
      if (++count > kMaxDirectives) throw LimitError({name_}, "too many %TAG lines", "remove them");
    }
  }

  std::string_view line_text(int line) const {
    std::string_view rest = text_;
    for (int i = 1; i < line; ++i) {
      const auto end = rest.find('\n');
      if (end == std::string_view::npos) return {};
      rest.remove_prefix(end + 1);
    }
    return rest.substr(0, rest.find('\n'));
  }

  [[noreturn]] void refuse() const {
    if (parser_.error == YAML_MEMORY_ERROR) throw std::bad_alloc();
    int line = static_cast<int>(parser_.problem_mark.line) + 1;
    if (parser_.error == YAML_READER_ERROR) {
      const auto before = std::string_view(text_).substr(0, parser_.problem_offset);
      line = 1 + static_cast<int>(std::count(before.begin(), before.end(), '\n'));
    }
    std::string cause = fmt::format("not valid YAML: {}", parser_.problem ? parser_.problem : "");
    if (parser_.context != nullptr) {
      cause += fmt::format(" {} from line {}", parser_.context, parser_.context_mark.line + 1);
    }
    const bool has_tab = line_text(line).find('\t') != std::string_view::npos;
    throw InputError({name_, line}, cause,
                     has_tab ? "indent with spaces, not tabs"
                             : "check the indentation, brackets and quotes, and start comments "
                               "with '#'");
  }

  std::string name_;
  std::string text_;
  yaml_parser_t parser_{};
  yaml_event_t event_{};
};

}  // namespace

class YamlBuilder {
 public:
  YamlBuilder(const File& file, const std::string& folder)
      : origin_(std::make_shared<const YamlNode::Origin>(YamlNode::Origin{file.name, folder})),
        events_(file) {}

  std::vector<YamlNode> documents() {
    std::vector<YamlNode> result;
    while (events_.advance() != YAML_STREAM_END_EVENT) {
      if (events_.current().type != YAML_DOCUMENT_START_EVENT) continue;
      events_.advance();
      if (YamlNode root = node(0); !root.is_null()) result.push_back(std::move(root));
    }
    return result;
  }

  static YamlNode null_node(const File& file) {
    YamlNode result;
    result.origin_ = std::make_shared<const YamlNode::Origin>(YamlNode::Origin{file.name});
    return result;
  }

 private:
  /// What a reader that follows every alias would meet.
  struct Size {
    std::size_t nodes = 0;
    std::size_t bytes = 0;
    int depth = 0;
  };
  struct Anchor {
    YamlNode node;
    Size size;
  };

  void grow(const Size& size) {
    total_.nodes += size.nodes;
    total_.bytes += size.bytes;
    total_.depth = std::max(total_.depth, size.depth);
    if (total_.depth > kMaxDepth) {
      throw LimitError(events_.place(),
                       fmt::format("nested deeper than the limit of {} levels", kMaxDepth),
                       "check the brackets and aliases");
    }
    if (total_.nodes > kMaxNodes || total_.bytes > kMaxBytes || anchors_.size() > kMaxAnchors) {
      throw LimitError(events_.place(),
                       fmt::format("larger than the limit of {} values, {} anchors or {} MB, with "
                                   "aliases expanded",
                                   kMaxNodes, kMaxAnchors, kMaxBytes >> 20),
                       "split the file, or use fewer aliases");
    }
  }

  const yaml_char_t* anchor_name() const {
    const yaml_event_t& event = events_.current();
    if (event.type == YAML_SCALAR_EVENT) return event.data.scalar.anchor;
    if (event.type == YAML_SEQUENCE_START_EVENT) return event.data.sequence_start.anchor;
    return event.data.mapping_start.anchor;
  }

  /// The value that starts at the current event.
  YamlNode node(int depth) {
    if (events_.current().type == YAML_ALIAS_EVENT) return alias(depth);
    if (anchor_name() == nullptr) return content(depth);
    const std::string name = to_text(anchor_name());
    const Size before = total_;
    total_.depth = depth;
    YamlNode result = content(depth);
    anchors_[name] = {
        result, {total_.nodes - before.nodes, total_.bytes - before.bytes, total_.depth - depth}};
    total_.depth = std::max(total_.depth, before.depth);
    return result;
  }

  YamlNode alias(int depth) {
    const std::string name = to_text(events_.current().data.alias.anchor);
    const auto found = anchors_.find(name);
    if (found == anchors_.end()) {
      throw InputError(events_.place(), "the alias " + quote(name) + " has no anchor before it",
                       "define it with '&', or quote a value that starts with '*'");
    }
    const Size& size = found->second.size;
    grow({size.nodes, size.bytes, depth + size.depth});
    return found->second.node;
  }

  YamlNode content(int depth) {
    YamlNode result;
    result.origin_ = origin_;
    result.line_ = events_.line();
    const yaml_event_t& event = events_.current();
    if (event.type == YAML_SCALAR_EVENT) {
      const auto& scalar = event.data.scalar;
      grow({1, scalar.length, depth});
      const std::string_view text(reinterpret_cast<const char*>(scalar.value), scalar.length);
      const bool is_null = scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                           (text.empty() || text == "~" || equal_ignoring_case(text, "null"));
      result.kind_ = is_null ? YamlNode::Kind::kNull : YamlNode::Kind::kScalar;
      result.text_ = trim(text);
      return result;
    }
    grow({1, 0, depth});
    auto children = std::make_shared<YamlNode::Children>();
    if (event.type == YAML_SEQUENCE_START_EVENT) {
      result.kind_ = YamlNode::Kind::kList;
      while (events_.advance() != YAML_SEQUENCE_END_EVENT) {
        children->items.push_back(node(depth + 1));
      }
    } else {
      result.kind_ = YamlNode::Kind::kMap;
      children->entries = entries(depth + 1);
    }
    result.children_ = std::move(children);
    return result;
  }

  std::vector<YamlEntry> entries(int depth) {
    std::vector<YamlEntry> result;
    std::vector<YamlNode> merged;
    while (events_.advance() != YAML_MAPPING_END_EVENT) {
      YamlNode key = node(depth);
      if (key.children_) key.refuse("a name as key", "check the brackets and colons");
      events_.advance();
      YamlNode value = node(depth);
      if (key.text_ != "<<") {
        result.push_back({std::move(key.text_), std::move(value), key.line_});
      } else if (value.is_list()) {
        merged.insert(merged.end(), value.items().begin(), value.items().end());
      } else {
        merged.push_back(std::move(value));
      }
    }
    refuse_repeats(result);
    if (!merged.empty()) merge(merged, result);
    return result;
  }

  void refuse_repeats(const std::vector<YamlEntry>& entries) {
    sorted_.clear();
    for (const YamlEntry& entry : entries) sorted_.emplace_back(entry.key, entry.line);
    std::sort(sorted_.begin(), sorted_.end());
    for (std::size_t i = 1; i < sorted_.size(); ++i) {
      if (sorted_[i].first != sorted_[i - 1].first) continue;
      throw InputError({origin_->file, sorted_[i].second},
                       fmt::format("the key {} was already given on line {}",
                                   quote(sorted_[i].first), sorted_[i - 1].second),
                       "remove one");
    }
  }

  /// YAML's `<<`: a map's own keys win, and then the earlier of the merged maps.
  static void merge(const std::vector<YamlNode>& maps, std::vector<YamlEntry>& entries) {
    std::set<std::string> keys;
    for (const YamlEntry& entry : entries) keys.insert(entry.key);
    for (const YamlNode& map : maps) {
      for (const YamlEntry& entry : map.entries()) {
        if (keys.insert(entry.key).second) entries.push_back(entry);
      }
    }
  }

  std::shared_ptr<const YamlNode::Origin> origin_;
  Events events_;
  Size total_;
  std::map<std::string, Anchor> anchors_;
  std::vector<std::pair<std::string_view, int>> sorted_;
};

std::vector<YamlNode> parse_yaml_documents(const File& file, const std::string& folder) {
  if (file.bytes.size() > kMaxBytes) {
    throw LimitError(
        {file.name},
        fmt::format("the file is larger than the limit of {} MB for YAML", kMaxBytes >> 20),
        "check that it is the right file, or split it");
  }
  return YamlBuilder(file, folder).documents();
}

YamlNode parse_yaml(const File& file, const std::string& folder) {
  std::vector<YamlNode> documents = parse_yaml_documents(file, folder);
  if (documents.size() > 1) {
    throw InputError(documents[1].place(), "a second YAML document starts here",
                     "remove the '---' line above it");
  }
  return documents.empty() ? YamlBuilder::null_node(file) : std::move(documents.front());
}

}  // namespace mellinfit
