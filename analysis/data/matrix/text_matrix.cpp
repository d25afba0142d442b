#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <set>

#include "analysis/data/cells/records.h"
#include "analysis/data/cells/table_header.h"
#include "analysis/data/matrix/matrix_file.h"
#include "base/text.h"

namespace mellinfit {
namespace {

using Words = std::vector<std::string>;

std::optional<double> number_in(const std::string& cell) {
  const auto value = parse_number(cell);
  return value ? value : parse_number(with_decimal_point(cell));
}

/// Papers mark the other triangle with nothing, or with a dash.
bool is_blank_cell(const std::string& cell) {
  return cell.find_first_not_of('-') == std::string::npos || cell == "\u2013" || cell == "\u2014";
}

/// What programs write for a number that they lack. It is no title and no label.
bool is_failed_number(const std::string& cell) {
  static const std::set<std::string> words = {"nan",  "-nan", "na",   "n/a", "inf",
                                              "-inf", "+inf", "null", "none"};
  return words.contains(to_lower(cell)) || cell.starts_with('#');
}

bool is_word(const std::string& cell) {
  return !is_blank_cell(cell) && !number_in(cell) && !is_failed_number(cell);
}

/// Each line shows its own separator, so that a title need not have the matrix's.
Words cells_of_line(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != line.npos; };
  const auto cut = [&](char separator) {
    std::string_view rest = line;
    return take_record(rest, separator).value_or(Words{"\""});
  };
  if (has(";")) return cut(';');
  if (has("|")) {
    line = trim(line);
    if (line.starts_with('|')) line.remove_prefix(1);
    return cut('|');
  }
  Words spaced = cut(kSpaces);
  const auto is_comma_number = [](const std::string& cell) {
    return !cell.ends_with(',') && !cell.starts_with(',') && number_in(cell);
  };
  if (has(",") &&
      !(spaced.size() > 1 && std::all_of(spaced.begin() + 1, spaced.end(), is_comma_number)))
    return cut(',');
  if (!has("\t") || std::ranges::none_of(spaced, is_word)) return spaced;
  Words tabbed = cut('\t');  // Labels may have spaces.
  std::erase(tabbed, "");
  return tabbed;
}

struct MatrixLine {
  int number = 0;
  std::string_view text;
  std::vector<double> cells;  ///< NaN for what is no number. Empty cells at the end are left out.
  std::size_t width = 0;      ///< With those.
  bool starts_with_word = false;
  bool is_all_words = false;

  bool starts_blank() const { return std::isnan(cells.front()) && !starts_with_word; }
};

class TextMatrixReader {
 public:
  TextMatrixReader(std::string_view text, std::string file, std::size_t points,
                   const AnalysisLimits& limits)
      : file_(std::move(file)), points_(points) {
    std::size_t count = 0;
    for (int number = 1; !text.empty(); ++number) {
      if (number % 256 == 0) limits.checkpoint();
      const std::string_view line = take_line(text);
      if (is_filler(line) || is_comment(line) || line.starts_with("sep=")) continue;
      add_line(line, number);
      count += lines_.empty() ? 0 : lines_.back().cells.size() + 1;
      if (count > kMaxCells)
        throw LimitError({file_, number}, "the matrix is too large", "split the data set");
    }
  }

  MatrixFile read() {
    take_titles();
    if (lines_.empty()) refuse_shape();
    return is_list() ? read_list() : read_rows();
  }

 private:
  void add_line(std::string_view text, int number) {
    Words cells = cells_of_line(text);
    MatrixLine line{number, text, {}, cells.size()};
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (cells.empty()) return;
    line.cells.reserve(cells.size());
    for (const std::string& cell : cells)
      line.cells.push_back(number_in(cell).value_or(std::nan("")));
    line.starts_with_word = is_word(cells.front());
    line.is_all_words = is_word(cells.back()) &&
                        (line.starts_with_word || std::ranges::all_of(line.cells, [](double cell) {
                           return std::isnan(cell);
                         }));
    lines_.push_back(std::move(line));
  }

  [[noreturn]] void refuse_shape() const {
    throw InputError({file_}, "these lines of numbers do not form a matrix",
                     "give whole rows, one triangle with the diagonal, or lines of `i j value`");
  }

  /// Refuses any cell from `first` on that is neither a number nor blank.
  void require_numbers(const MatrixLine& line, std::size_t first) const {
    if (std::none_of(line.cells.begin() + static_cast<std::ptrdiff_t>(first), line.cells.end(),
                     [](double cell) { return std::isnan(cell); }))
      return;
    const Words cells = cells_of_line(line.text);
    for (std::size_t i = first; i < line.cells.size(); ++i) {
      if (std::isnan(line.cells[i]) && !is_blank_cell(cells[i])) {
        throw InputError({file_, line.number}, quote(cells[i]) + " is not a number", "correct it");
      }
    }
  }

  void take_header() {
    header_ = cells_of_line(lines_.front().text);
    header_.resize(lines_.front().cells.size());
    header_line_ = lines_.front().number;
    lines_.pop_front();
  }

  /// Leaves the lines of numbers. The last line before them may label the columns.
  void take_titles() {
    if (lines_.size() > 1 && lines_.back().is_all_words) require_numbers(lines_.back(), 0);
    const bool rows_have_words = !lines_.empty() && lines_.back().starts_with_word;
    while (!lines_.empty() &&
           (lines_.front().is_all_words || (lines_.front().starts_with_word && !rows_have_words)))
      take_header();
    if (lines_.size() < 2) return;
    const MatrixLine& first = lines_.front();
    // A row of a whole matrix or of a triangle has its first element, if it is the first row.
    const bool is_one_too_many = points_ > 0 && lines_.size() == points_ + 1 &&
                                 (first.cells.size() == points_ || first.starts_with_word);
    const bool has_empty_corner = first.starts_blank() &&
                                  is_blank_cell(cells_of_line(first.text).front()) &&
                                  (points_ > 0 || !lines_.back().starts_blank());
    if (has_empty_corner || (is_one_too_many && !is_list())) take_header();
  }

  /// Three lines of three numbers are a matrix, unless they cannot be a symmetric one.
  bool is_list() const {
    if (!std::ranges::all_of(lines_, [](auto& line) { return line.cells.size() == 3; }))
      return false;
    const bool are_indices = std::ranges::all_of(
        lines_, [](auto& line) { return is_index(line.cells[0]) && is_index(line.cells[1]); });
    if (!header_.empty() && header_.front().empty()) return false;
    if (lines_.size() != 3) return are_indices || (points_ > 0 && lines_.size() > points_ + 1);
    const auto at = [&](std::size_t i, std::size_t j) { return lines_[i].cells[j]; };
    if (points_ == 0) return are_indices && at(0, 0) == at(0, 1);
    return are_indices && (at(0, 1) != at(1, 0) || at(0, 2) != at(2, 0) || at(1, 2) != at(2, 1));
  }

  static bool is_index(double cell) { return cell == std::floor(cell) && cell >= 0 && cell < 1e6; }

  MatrixFile read_list() const {
    double lowest = 1, highest = 0;
    bool are_indices = true, has_diagonal = false;
    for (const MatrixLine& line : lines_) {
      require_numbers(line, 2);
      are_indices = are_indices && is_index(line.cells[0]) && is_index(line.cells[1]);
      lowest = std::min({lowest, line.cells[0], line.cells[1]});
      highest = std::max({highest, line.cells[0], line.cells[1]});
      has_diagonal = has_diagonal || line.cells[0] == line.cells[1];
    }
    if (!are_indices || (points_ > 0 && highest - lowest > 2 * static_cast<double>(points_)))
      return read_labelled_list();
    MatrixFile matrix;
    for (const MatrixLine& line : lines_) {
      const auto row = static_cast<std::size_t>(line.cells[0] - lowest),
                 column = static_cast<std::size_t>(line.cells[1] - lowest);
      if (!std::isnan(line.cells[2]))
        matrix.elements.push_back({row, column, line.cells[2], line.number});
      matrix.rows = std::max(matrix.rows, row + 1);
      matrix.columns = std::max(matrix.columns, column + 1);
    }
    if (points_ == 0) return matrix;
    // Without a diagonal, the last points need not occur.
    matrix.rows = matrix.columns =
        std::max({matrix.rows, matrix.columns, has_diagonal ? 0 : points_});
    return matrix;
  }

  MatrixFile read_labelled_list() const {
    MatrixFile matrix;
    LabelIndex index;
    for (const MatrixLine& line : lines_) {
      const Words cells = cells_of_line(line.text);
      const std::size_t row = index(label_of(cells[0])), column = index(label_of(cells[1]));
      if (!std::isnan(line.cells[2]))
        matrix.elements.push_back({row, column, line.cells[2], line.number});
    }
    matrix.row_labels = matrix.column_labels = index.labels();
    matrix.rows = matrix.columns = index.labels().size();
    return matrix;
  }

  static MatrixLabel label_of(const std::string& cell) {
    const std::string number = with_decimal_point(cell);
    return make_label(number.empty() ? cell : number);
  }

  bool has_row_labels(std::size_t widest) const {
    if (lines_.back().starts_with_word) return true;
    if (std::ranges::any_of(lines_, &MatrixLine::starts_blank)) return false;
    if (points_ > 0) return widest == points_ + 1 && lines_.size() == points_;
    return !header_.empty() && header_.front().empty();
  }

  MatrixFile read_rows() const {
    std::size_t widest = 0;
    for (const MatrixLine& line : lines_) widest = std::max(widest, line.cells.size());
    const std::size_t first = has_row_labels(widest) ? 1 : 0;
    MatrixFile matrix{.rows = lines_.size(), .columns = widest - first};
    bool is_whole = true, is_lower = true, is_upper = matrix.rows == matrix.columns;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      require_numbers(lines_[i], first);
      is_whole = is_whole && lines_[i].width >= widest;
      is_lower = is_lower && lines_[i].cells.size() == first + i + 1;
      is_upper = is_upper && lines_[i].cells.size() + i == widest;
    }
    if (matrix.columns == 0 || (!is_whole && !is_lower && !is_upper)) refuse_shape();
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      const MatrixLine& line = lines_[i];
      for (std::size_t j = first; j < line.cells.size(); ++j) {
        const std::size_t column = j - first + (is_upper && !is_whole ? i : 0);
        if (!std::isnan(line.cells[j]))
          matrix.elements.push_back({i, column, line.cells[j], line.number});
      }
      if (first > 0) matrix.row_labels.push_back(label_of(cells_of_line(line.text).front()));
    }
    read_header(matrix);
    if (matrix.rows == points_ && matrix.columns == points_) refuse_holes(matrix);
    return matrix;
  }

  /// An empty cell stands for its mirror image, and not for 0.
  void refuse_holes(const MatrixFile& matrix) const {
    std::vector<bool> given(points_ * points_);
    for (const MatrixElement& element : matrix.elements) {
      given[element.row * points_ + element.column] =
          given[element.column * points_ + element.row] = true;
    }
    for (std::size_t i = 0; i < points_; ++i) {
      for (std::size_t j = i + 1; j < points_; ++j) {
        if (given[i * points_ + j]) continue;
        throw InputError(
            {file_, lines_[i].number},
            fmt::format("neither triangle has the element of points {} and {}", i + 1, j + 1),
            "give it, as 0 if they are not correlated");
      }
    }
  }

  void read_header(MatrixFile& matrix) const {
    const bool has_numbers = !header_.empty() && number_in(header_.back());
    if (has_numbers && points_ == matrix.columns && matrix.rows + 1 == points_ &&
        header_.size() == points_) {
      // It was the first row after all.
      throw InputError({file_, header_line_}, quote(header_.front()) + " is not a number",
                       "correct it");
    }
    if (header_.size() != matrix.columns && header_.size() != matrix.columns + 1) return;
    const std::size_t first = header_.size() - matrix.columns;
    LabelIndex index;
    for (std::size_t j = first; j < header_.size(); ++j) index(label_of(header_[j]));
    if (index.labels().size() == matrix.columns) matrix.column_labels = index.labels();
  }

  std::string file_;
  std::size_t points_;
  std::deque<MatrixLine> lines_;
  Words header_;
  int header_line_ = 0;
};

}  // namespace

MatrixFile parse_text_matrix(std::string_view text, const std::string& file, std::size_t points,
                             const AnalysisLimits& limits) {
  return TextMatrixReader(text, file, points, limits).read();
}

}  // namespace mellinfit
