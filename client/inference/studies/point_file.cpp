#include "client/inference/studies/point_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "analysis/minimizer/evaluation.h"
#include "base/files.h"
#include "base/sha256.h"
#include "base/text.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

constexpr std::uint64_t kMarkSpacing = 1024;
constexpr int kMostTitleLines = 50;

/// Whether its start shows that the file is not plain ASCII with line feeds.
bool needs_decoding(const std::filesystem::path& file) {
  std::string start(1 << 16, '\0');
  std::ifstream stream(file, std::ios::binary);
  stream.read(start.data(), static_cast<std::streamsize>(start.size()));
  start.resize(stream.gcount());
  for (std::size_t i = start.starts_with("\uFEFF") ? 3 : 0; i < start.size(); ++i) {
    const bool is_lone_return = start[i] == '\r' && i + 1 < start.size() && start[i + 1] != '\n';
    if (start[i] == '\0' || is_lone_return) return true;
    // A large file that is only UTF-8 is read as it is.
    if ((start[i] & 0x80) != 0 && stream.eof()) return true;
  }
  return false;
}

char separator_of(std::string_view header) {
  const std::size_t at = header.find_first_of(",;|");
  return at == std::string_view::npos ? ' ' : header[at];
}

/// Without their quotes, and without empty ones at either end of the line.
std::vector<std::string> point_cells(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool in_quotes = false;
  for (const char c : line) {
    const bool separates = c == separator || (separator == ' ' && c == '\t');
    if (c == '"') {
      in_quotes = !in_quotes;
    } else if (separates && !in_quotes) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) cell = std::string(trim(cell));
  if (separator == ' ') std::erase(cells, "");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  if (separator == '|' && !cells.empty() && cells.front().empty()) cells.erase(cells.begin());
  return cells;
}

bool holds_no_cell(std::string_view line) {
  const bool is_rule =
      line.find("---") != line.npos && line.find_first_not_of("-|+: ") == line.npos;
  return is_rule || line.starts_with("```") ||
         line.find_first_not_of(",;\" \t\x1A") == std::string_view::npos;
}

}  // namespace

class PointFile::Lines {
 public:
  Lines(const PointFile& points, Mark start) : points_(points), mark_(start) {
    if (points.decoded_) return;
    stream_.open(points.file_, std::ios::binary);
    stream_.seekg(static_cast<std::streamoff>(start.offset));
  }

  /// Trimmed. Empty at the end of the file.
  std::optional<std::string_view> next() {
    if (points_.decoded_) {
      const std::string& all = *points_.decoded_;
      if (mark_.offset >= all.size()) return std::nullopt;
      text_ = all.substr(mark_.offset, all.find('\n', mark_.offset) - mark_.offset);
    } else if (!std::getline(stream_, text_)) {
      return std::nullopt;
    }
    mark_ = {mark_.offset + text_.size() + 1, mark_.line + 1};
    return trim(text_);
  }

  const Mark& mark() const { return mark_; }
  Place place() const { return {points_.file_.string(), mark_.line}; }

 private:
  const PointFile& points_;
  Mark mark_;
  std::ifstream stream_;
  std::string text_;
};

/// Refuses commas that could as well separate thousands.
class PointFile::DecimalMarks {
 public:
  void see(std::string_view cell, const Lines& lines) {
    has_point_ = has_point_ || cell.find('.') != cell.npos;
    if (cell.find(',') == cell.npos) return;
    if (comma_.empty()) {
      comma_ = cell;
      place_ = lines.place();
    }
    if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
    const auto at = cell.find(',');
    is_sure_ = is_sure_ || at == 0 || at > 3 || cell.size() != at + 4 || cell.front() == '0';
  }

  void check() const {
    if (comma_.empty() || (is_sure_ && !has_point_)) return;
    throw InputError(place_, "the comma in " + quote(comma_) + " may mark decimals or thousands",
                     "use one decimal mark throughout, best a point, and no thousands separator");
  }

 private:
  std::string comma_;
  Place place_;
  bool is_sure_ = false;
  bool has_point_ = false;
};

PointFile::PointFile(std::filesystem::path file, const AnalysisInfo& info)
    : file_(std::move(file)) {
  if (!is_regular_file(file_) || !std::ifstream(file_)) {
    throw InputError({file_.string()}, "cannot be read as a regular file",
                     "check the path and its permissions; a pipe cannot be resumed");
  }
  if (needs_decoding(file_)) decoded_ = decode_text({file_.string(), read_file(file_)});
  Lines lines(*this, {});
  read_header(lines, info);
  std::vector<double> point(parameters_.size());
  std::string bytes;
  DecimalMarks decimal_marks;
  for (; !parameters_.empty(); ++size_) {
    if (size_ % kMarkSpacing == 0) {
      marks_.push_back(lines.mark());
      bytes = sha256(bytes);
    }
    if (!next_point(lines, point, &decimal_marks)) break;
    bytes.append(reinterpret_cast<const char*>(point.data()), point.size() * sizeof(double));
  }
  decimal_marks.check();
  hash_ = sha256(bytes);
  if (size_ == 0) {
    throw InputError({file_.string()}, "there are no points",
                     "add a line for each, below the names");
  }
}

// The header is the last line above the numbers, and a comment only if no other line is there.
void PointFile::read_header(Lines& lines, const AnalysisInfo& info) {
  std::string header;
  Mark after_header;
  bool is_comment = true;
  Lines ahead(*this, {});
  for (int count = 0; const auto line = ahead.next();) {
    if (holds_no_cell(*line)) continue;
    const bool comments = line->starts_with('#');
    const std::vector<std::string> cells =
        point_cells(*line, separator_of(header.empty() ? *line : header));
    const bool starts_with_number =
        !cells.empty() && cells.front().find_first_of("0123456789+-.,") == 0;
    const bool names_parameters =
        !is_comment && std::ranges::any_of(
                           point_cells(header, separator_of(header)), [&](const std::string& name) {
                             return std::ranges::count(info.parameters, name, &Parameter::name) > 0;
                           });
    if (!comments && !header.empty() &&
        (starts_with_number || names_parameters || ++count > kMostTitleLines))
      break;
    if (comments && !is_comment) continue;
    header = trim(line->substr(comments ? 1 : 0));
    is_comment = comments;
    after_header = ahead.mark();
  }
  while (lines.mark().line < after_header.line) lines.next();
  separator_ = separator_of(header);
  names_ = point_cells(header, separator_);
  for (const std::string& name : names_) {
    const std::size_t parameter =
        find_parameter(info, name, fmt::format("{}:{}", file_.string(), after_header.line));
    if (std::ranges::count(parameters_, parameter) > 0) {
      throw InputError(lines.place(), quote(name) + " is there twice", "keep one column");
    }
    parameters_.push_back(parameter);
  }
}

std::vector<std::string> PointFile::next_cells(Lines& lines) const {
  while (const auto line = lines.next()) {
    // Below the header a comment needs a space, or a spreadsheet's #DIV/0! would drop its row.
    if (*line == "#" || line->starts_with("# ") || holds_no_cell(*line)) continue;
    std::vector<std::string> cells = point_cells(line->substr(0, line->find(" # ")), separator_);
    if (!cells.empty() && cells != names_) return cells;
  }
  return {};
}

bool PointFile::next_point(Lines& lines, std::span<double> point, DecimalMarks* marks) const {
  std::vector<std::string> cells = next_cells(lines);
  if (cells.empty()) return false;
  if (cells.size() != point.size()) {
    throw InputError(lines.place(),
                     fmt::format("{} values for {} names", cells.size(), point.size()),
                     "give one value for each name; decimal commas need semicolons between them");
  }
  for (std::size_t j = 0; j < cells.size(); ++j) {
    if (marks != nullptr) marks->see(cells[j], lines);
    std::string number = cells[j];
    std::ranges::replace(number, ',', '.');
    const std::optional<double> value = parse_number(number);
    if (!value) {
      throw InputError(lines.place(), quote(cells[j]) + " is not a finite number",
                       "write a plain number");
    }
    point[j] = *value;
  }
  return true;
}

Matrix PointFile::read(std::uint64_t first, std::uint64_t count) const {
  Lines lines(*this, marks_[first / kMarkSpacing]);
  for (std::uint64_t k = 0; k < first % kMarkSpacing; ++k) next_cells(lines);
  Matrix points(count, parameters_.size());
  for (std::size_t k = 0; k < count; ++k) {
    if (!next_point(lines, points.row(k))) {
      throw InputError(lines.place(), "the file changed during the scan",
                       "restore it; the same command then resumes");
    }
  }
  return points;
}

}  // namespace mellinfit
