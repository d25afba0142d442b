#include "analysis/data/cells/records.h"

#include <algorithm>

#include "base/text.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxCellsInRecord = 20'000;

class RecordScanner {
 public:
  RecordScanner(std::string_view text, char separator)
      : text_(text),
        separator_(separator),
        by_spaces_(separator == kSpaces || separator == kWideSpaces) {}

  std::optional<std::vector<std::string>> cells() {
    std::vector<std::string> result;
    while (result.size() < kMaxCellsInRecord) {
      skip_padding();
      if (by_spaces_ && (at_line_end() || (!result.empty() && at_comment({})))) return result;
      const std::optional<std::string> cell = peek() == '"' ? quoted_cell() : plain_cell();
      if (!cell) break;
      result.emplace_back(trim(*cell));
      if (by_spaces_) continue;
      if (peek() != separator_) return result;
      ++at_;
    }
    return std::nullopt;
  }

  std::string_view rest() const {
    const auto end = text_.find('\n', at_);
    return end == std::string_view::npos ? std::string_view() : text_.substr(end + 1);
  }

 private:
  char peek(std::size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\n';
  }
  static bool is_blank(char c) { return c == ' ' || c == '\t'; }
  bool at_line_end() const { return peek() == '\n'; }

  bool at_separator() const {
    if (separator_ == kSpaces) return is_blank(peek());
    if (separator_ == kWideSpaces) return peek() == '\t' || (peek() == ' ' && is_blank(peek(1)));
    return peek() == separator_;
  }

  /// "run #3" is a label, but "0.1 #note" and "p # note" end in comments.
  bool at_comment(std::string_view cell) const {
    if (peek() != '#' || at_ == 0 || !is_blank(text_[at_ - 1])) return false;
    if (is_blank(peek(1)) || peek(1) == '\n' || separator_ == kSpaces) return true;
    return cell.size() < 100 && parse_number(cell).has_value();
  }

  void skip_padding() {
    while (is_blank(peek()) && (by_spaces_ || peek() != separator_)) ++at_;
  }

  std::optional<std::string> plain_cell() {
    const std::size_t start = at_;
    const auto cell = [&] { return text_.substr(start, at_ - start); };
    while (!at_line_end() && !at_separator() && !at_comment(cell())) ++at_;
    return std::string(cell());
  }

  std::optional<std::string> quoted_cell() {
    std::string cell;
    for (++at_; peek() != '"' || peek(1) == '"'; ++at_) {
      if (at_ >= text_.size()) return std::nullopt;
      if (peek() == '"') ++at_;
      cell += peek();
    }
    ++at_;
    if (by_spaces_ && is_blank(peek())) return cell;
    skip_padding();
    if (!at_line_end() && !at_separator() && peek() != '#') return std::nullopt;
    return cell;
  }

  std::string_view text_;
  char separator_;
  bool by_spaces_;
  std::size_t at_ = 0;
};

}  // namespace

std::optional<std::vector<std::string>> take_record(std::string_view& text, char separator) {
  RecordScanner scanner(text, separator);
  auto cells = scanner.cells();
  text = scanner.rest();
  return cells;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

std::string csv_cell(std::string_view text) {
  if (text.find_first_of(",\"\n#") == std::string_view::npos) return std::string(text);
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace mellinfit
