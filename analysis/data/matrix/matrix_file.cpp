#include "analysis/data/matrix/matrix_file.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/data/cells/records.h"
#include "analysis/data/cells/table_header.h"
#include "analysis/data/hepdata/hepdata.h"
#include "base/text.h"

namespace mellinfit {
namespace {

/// Each row's place along one axis. Whole numbers count bins, and are sorted; any other labels keep
/// the order in which they first appear.
std::vector<std::size_t> positions(const HepdataVariable& axis, std::size_t& count) {
  const bool counts = std::ranges::all_of(axis.cells, [](const HepdataCell& cell) {
    const auto number = parse_number(cell.value);
    return number && *number == std::floor(*number) && cell.low.empty();
  });
  std::map<std::pair<double, std::string>, std::size_t> index;
  std::vector<const std::size_t*> found;
  for (const HepdataCell& cell : axis.cells) {
    const auto number = parse_number(cell.value);
    const std::pair key(number.value_or(0),
                        (number ? "" : cell.value) + cell.low + " " + cell.high);
    found.push_back(&index.emplace(key, index.size()).first->second);
  }
  count = 0;
  for (auto& entry : index) {
    if (counts) entry.second = count;
    ++count;
  }
  std::vector<std::size_t> result;
  result.reserve(found.size());
  for (const std::size_t* position : found) result.push_back(*position);
  return result;
}

MatrixFile from_hepdata(const File& file, const YamlNode& settings, AnalysisLimits limits) {
  limits.points = kMaxCells;
  const std::vector<HepdataTable> tables = parse_hepdata(file, limits);
  const HepdataChoice choice = choose_variable(tables, settings);
  if (choice.table->independent.size() != 2) {
    throw InputError(choice.table->place, "a matrix needs exactly two independent variables",
                     "check that this is the table of correlations");
  }
  MatrixFile matrix;
  const auto rows = positions(choice.table->independent[0], matrix.rows);
  const auto columns = positions(choice.table->independent[1], matrix.columns);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const HepdataCell& cell = choice.variable->cells[i];
    if (cell.value.empty()) continue;
    const auto value = parse_number(cell.value);
    if (!value) {
      throw InputError({file.name, cell.line}, quote(cell.value) + " is not a number",
                       "correct it");
    }
    matrix.elements.push_back({rows[i], columns[i], *value, cell.line});
  }
  return matrix;
}

/// Every number, by its row among the lines of numbers. Text may only stand above them.
MatrixFile numbers_of(std::string_view text, const std::string& file) {
  MatrixFile matrix;
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    if (is_filler(line) || is_comment(line)) continue;
    char separator = kSpaces;
    if (line.find(',') != std::string_view::npos) separator = ',';
    if (line.find(';') != std::string_view::npos) separator = ';';
    const auto cells = take_record(line, separator).value_or(std::vector<std::string>{"\""});
    const std::size_t start = matrix.elements.size();
    for (const std::string& cell : cells) {
      if (cell.empty() && &cell == &cells.back()) break;
      auto value = parse_number(cell);
      if (!value) value = parse_number(with_decimal_point(cell));
      if (!value && start == 0 && &cell == &cells.front()) break;
      if (!value) throw InputError({file, number}, quote(cell) + " is not a number", "correct it");
      matrix.elements.push_back({matrix.rows, matrix.elements.size() - start, *value, number});
    }
    if (matrix.elements.size() > kMaxCells) {
      throw LimitError({file, number}, "the matrix is too large", "split the data set");
    }
    matrix.columns = std::max(matrix.columns, matrix.elements.size() - start);
    if (matrix.elements.size() > start) ++matrix.rows;
  }
  return matrix;
}

/// Three lines of three numbers are a matrix, unless they index one: 2 by 2, up to the diagonal.
bool is_list_of_elements(const MatrixFile& numbers) {
  if (numbers.columns != 3 || numbers.elements.size() != 3 * numbers.rows) return false;
  const bool indexed = std::ranges::all_of(numbers.elements, [](const MatrixElement& element) {
    return element.column == 2 || (element.value == std::floor(element.value) &&
                                   element.value >= 0 && element.value < 1e6);
  });
  return indexed && (numbers.rows != 3 || numbers.elements[0].value == numbers.elements[1].value);
}

MatrixFile from_elements(const std::vector<MatrixElement>& numbers) {
  const bool from_zero = std::ranges::any_of(
      numbers, [](const MatrixElement& number) { return number.column < 2 && number.value == 0; });
  MatrixFile matrix;
  for (std::size_t i = 0; i < numbers.size(); i += 3) {
    const auto index = [&](std::size_t at) {
      return static_cast<std::size_t>(numbers[at].value) - (from_zero ? 0 : 1);
    };
    matrix.elements.push_back({index(i), index(i + 1), numbers[i + 2].value, numbers[i].line});
    matrix.rows = std::max(matrix.rows, index(i) + 1);
    matrix.columns = std::max(matrix.columns, index(i + 1) + 1);
  }
  return matrix;
}

}  // namespace

MatrixFile parse_matrix(const File& file, const YamlNode& settings, const AnalysisLimits& limits) {
  const std::string text = decode_text(file);
  if (hepdata_form(text) != HepdataForm::kNone) return from_hepdata(file, settings, limits);
  MatrixFile numbers = numbers_of(text, file.name);
  if (is_list_of_elements(numbers)) return from_elements(numbers.elements);
  const std::size_t count = numbers.elements.size();
  const bool is_whole = count == numbers.rows * numbers.columns;
  const bool is_triangle =
      count == numbers.rows * (numbers.rows + 1) / 2 &&
      std::ranges::all_of(numbers.elements, [](auto& e) { return e.column <= e.row; });
  if (count == 0 || !(is_whole || is_triangle)) {
    throw InputError({file.name}, "these lines of numbers do not form a matrix",
                     "give whole rows, rows up to the diagonal, or lines of `i j value`");
  }
  return numbers;
}

}  // namespace mellinfit
