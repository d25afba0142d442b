#include "client/inference/studies/point_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "analysis/minimizer/evaluation.h"
#include "base/sha256.h"
#include "base/text.h"
#include "mellinfit/error.h"

namespace mellinfit {
namespace {

constexpr std::uint64_t kMarkSpacing = 1024;

char separator_of(std::string_view header) {
  const std::size_t at = header.find_first_of(",;");
  return at == std::string_view::npos ? ' ' : header[at];
}

std::string_view unquoted(std::string_view cell) {
  cell = trim(cell);
  const bool quoted = cell.size() > 1 && cell.front() == '"' && cell.back() == '"';
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

}  // namespace

PointFile::PointFile(std::filesystem::path file, const AnalysisInfo& info)
    : file_(std::move(file)) {
  std::ifstream stream(file_, std::ios::binary);
  if (!stream || !is_regular_file(file_)) {
    throw InputError({file_.string()}, "cannot be read as a regular file",
                     "check the path and its permissions; a pipe cannot be resumed");
  }
  int line = 0;
  read_header(stream, line, info);
  std::vector<double> point(parameters_.size());
  std::string bytes;
  for (;; ++size_) {
    if (size_ % kMarkSpacing == 0) {
      marks_.push_back({stream.tellg(), line});
      bytes = sha256(bytes);
    }
    if (!next_point(stream, line, point)) break;
    bytes.append(reinterpret_cast<const char*>(point.data()), point.size() * sizeof(double));
  }
  hash_ = sha256(bytes);
  if (size_ == 0) {
    throw InputError({file_.string()}, "there are no points",
                     "add a line for each, below the names");
  }
}

void PointFile::read_header(std::istream& stream, int& line, const AnalysisInfo& info) {
  std::vector<std::string> cells = next_cells(stream, line);
  if (cells.empty()) return;
  separator_ = separator_of(cells[0]);
  stream.clear();
  stream.seekg(0);
  line = 0;
  cells = next_cells(stream, line);
  for (const std::string& name : cells) {
    const std::size_t parameter =
        find_parameter(info, name, fmt::format("{}:{}", file_.string(), line));
    if (std::ranges::count(parameters_, parameter) > 0) {
      throw InputError({file_.string(), line}, quote(name) + " is there twice", "keep one column");
    }
    parameters_.push_back(parameter);
  }
}

std::vector<std::string> PointFile::next_cells(std::istream& stream, int& line) const {
  for (std::string text; std::getline(stream, text);) {
    ++line;
    const std::string_view content = trim(text);
    if (text.find('\0') != std::string::npos || content.find('\r') != std::string::npos) {
      throw InputError({file_.string(), line}, "this is not UTF-8 text with line feeds",
                       "save it as CSV in UTF-8");
    }
    // Below the header a comment needs a space, or a spreadsheet's #DIV/0! would drop its row.
    const bool comment = content == "#" || content.starts_with(parameters_.empty() ? "#" : "# ");
    if (comment || content.find_first_not_of(",; \t") == std::string::npos) continue;
    if (separator_ == ' ') std::ranges::replace(text, '\t', ' ');
    std::vector<std::string> cells;
    for (const std::string_view cell : split(content, separator_)) {
      if (separator_ != ' ' || !cell.empty()) cells.emplace_back(unquoted(cell));
    }
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (!cells.empty()) return cells;
  }
  return {};
}

bool PointFile::next_point(std::istream& stream, int& line, std::span<double> point) const {
  const std::vector<std::string> cells = next_cells(stream, line);
  if (cells.empty()) return false;
  if (cells.size() != point.size()) {
    throw InputError({file_.string(), line},
                     fmt::format("{} values for {} names", cells.size(), point.size()),
                     "give one value for each name, with a point as the decimal mark");
  }
  for (std::size_t j = 0; j < cells.size(); ++j) {
    const std::optional<double> value = parse_number(cells[j]);
    if (!value) {
      throw InputError({file_.string(), line}, quote(cells[j]) + " is not a finite number",
                       "write a plain number, with a point as the decimal mark");
    }
    point[j] = *value;
  }
  return true;
}

Matrix PointFile::read(std::uint64_t first, std::uint64_t count) const {
  const Mark mark = marks_[first / kMarkSpacing];
  std::ifstream stream(file_, std::ios::binary);
  stream.seekg(mark.offset);
  int line = mark.line;
  for (std::uint64_t k = 0; k < first % kMarkSpacing; ++k) next_cells(stream, line);
  Matrix points(count, parameters_.size());
  for (std::size_t k = 0; k < count; ++k) {
    if (!next_point(stream, line, points.row(k))) {
      throw InputError({file_.string(), line}, "the file changed during the scan",
                       "restore it; the same command then resumes");
    }
  }
  return points;
}

}  // namespace mellinfit
