#include "analysis/data/correlation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/data/errors.h"
#include "analysis/data/matrix/matrix_order.h"
#include "analysis/data/model/locate.h"
#include "analysis/data/titles/titles.h"
#include "base/blas/stepwise.h"
#include "base/matrix.h"
#include "base/text.h"

namespace mellinfit {
namespace {

constexpr std::size_t kMaxPoints = 3000;
constexpr double kRounding = 2e-3;  // Correlations are often printed with three digits.

/// A symmetric matrix over all rows of a measurement, gathered from files. Not given means NaN.
class Gathered {
 public:
  explicit Gathered(std::size_t size) : matrix_(size, size) {
    std::ranges::fill(matrix_.values(), std::nan(""));
  }

  /// `block` is a path, or `{file, row, column}` for a part that starts at that row and column.
  void add(const YamlNode& block, bool is_whole, FileSource& files, const AnalysisLimits& limits,
           Measurement& measurement) {
    limits.checkpoint();
    const YamlNode& path = block.is_map() ? block.at("file") : block;
    const File file = read_named(files, path.text(), path.place()).file;
    const std::size_t row = start(block, "row"), column = start(block, "column");
    const std::size_t size = matrix_.rows();
    MatrixFile part = parse_matrix(file, block, is_whole ? size : 0, limits);
    order_by_labels(part, {is_whole, row, column}, file.name, measurement);
    if (states_scale(part.title)) scaled_title_ = part.title;
    if (is_whole ? part.rows != size || part.columns != size
                 : row + part.rows > size || column + part.columns > size) {
      throw InputError(path.place(),
                       fmt::format("{} is {} by {}, which does not fit {} points before cuts",
                                   file.name, part.rows, part.columns, size),
                       "check that it belongs to this table");
    }
    for (const MatrixElement& element : part.elements) {
      set(row + element.row, column + element.column, element.value, {file.name, element.line});
    }
    name_ = file.name;
  }

  double at(std::size_t i, std::size_t j, double absent) const {
    return std::isnan(matrix_(i, j)) ? absent : matrix_(i, j);
  }
  const std::string& name() const { return name_; }
  /// A title with a power of ten or percent, if a file has one.
  const std::string& scaled_title() const { return scaled_title_; }

 private:
  static std::size_t start(const YamlNode& block, std::string_view key) {
    const YamlNode* node = block.is_map() ? block.find(key) : nullptr;
    if (node == nullptr) return 0;
    if (node->integer() < 1) throw InputError(node->place(), "points count from 1", "correct it");
    return node->integer() - 1;
  }

  void set(std::size_t i, std::size_t j, double value, const Place& place) {
    const double before = at(i, j, value);
    const double scale = std::sqrt(std::abs(at(i, i, 0) * at(j, j, 0)));
    if (std::abs(before - value) > kRounding * std::max(scale, std::abs(value))) {
      throw InputError(place,
                       fmt::format("the matrix is not symmetric: points {} and {} have {} and {}",
                                   i + 1, j + 1, before, value),
                       "correct one, or leave out one triangle");
    }
    matrix_(i, j) = matrix_(j, i) = (before + value) / 2;
  }

  Matrix matrix_;
  std::string name_;
  std::string scaled_title_;
};

Gathered gather(const YamlNode& settings, FileSource& files, const AnalysisLimits& limits,
                Measurement& measurement) {
  const std::size_t size = measurement.values.size();
  if (size > kMaxPoints) {
    throw LimitError(settings.place(),
                     fmt::format("a matrix can cover at most {} points", kMaxPoints),
                     "split the data set, or give its correlated errors as columns");
  }
  Gathered matrix(size);
  const YamlNode* blocks = settings.is_map() ? settings.find("blocks") : nullptr;
  if (blocks == nullptr) {
    if (settings.is_map()) settings.allow_keys({"file", "blocks", "of", "variable", "qualifiers"});
    matrix.add(settings, true, files, limits, measurement);
    return matrix;
  }
  settings.allow_keys({"blocks", "of"});
  for (const YamlNode& block : blocks->items()) {
    block.allow_keys({"file", "row", "column", "variable", "qualifiers"});
    matrix.add(block, false, files, limits, measurement);
  }
  return matrix;
}

/// The errors that the matrix stands for. Which they are is never guessed among several.
std::vector<std::size_t> covered_errors(const YamlNode& settings, const Measurement& measurement) {
  std::vector<std::size_t> covered;
  if (const YamlNode* of = settings.is_map() ? settings.find("of") : nullptr) {
    if (of->is_list() && of->items().size() > 200) {
      throw LimitError(of->place(), "more than 200 labels", "give a covariance matrix instead");
    }
    for (const YamlNode& label : of->is_list() ? of->items() : std::vector{*of}) {
      for (const std::size_t i : find_errors(measurement, label.text(), label.place())) {
        if (std::ranges::find(covered, i) == covered.end()) covered.push_back(i);
      }
    }
    return covered;
  }
  std::vector<std::string> labels;
  for (std::size_t i = 0; i < measurement.errors.size(); ++i) {
    if (measurement.errors[i].treatment != Treatment::kUncorrelated) continue;
    covered.push_back(i);
    labels.push_back(measurement.errors[i].label);
  }
  if (covered.size() > 1) {
    throw InputError(settings.place(), "it is not said which errors this matrix is of",
                     "write `{file: PATH, of: [LABEL, ...]}`, and " + suggest("", labels));
  }
  return covered;
}

void check_covariance(const YamlNode& entry, const Gathered& matrix, Measurement& measurement) {
  if (!matrix.scaled_title().empty() && entry.find("factor") == nullptr) {
    throw InputError(entry.place(),
                     quote(matrix.scaled_title()) + " may not be in the square of the values' unit",
                     "convert the matrix, or confirm it with `factor: 1`");
  }
  for (std::size_t i = 0; i < measurement.values.size(); ++i) {
    if (matrix.at(i, i, 0) != 1) return;
  }
  measurement.notes.push_back(fmt::format(
      "warning: the diagonal of {} is 1; if it holds correlations, name it with `correlation`",
      matrix.name()));
}

/// By row, what turns an element of the matrix into a covariance in the unit of the prediction.
std::vector<double> scales(const YamlNode& entry, const Measurement& measurement,
                           const std::vector<std::size_t>& covered, bool is_covariance) {
  std::vector<double> result(measurement.values.size(), is_covariance ? 1.0 : 0.0);
  const YamlNode* factor = entry.find("factor");
  for (std::size_t row = 0; row < result.size(); ++row) {
    const double scale = factor ? (factor->is_list() ? factor->items()[row] : *factor).number() : 1;
    if (is_covariance) {
      result[row] = scale;
      continue;
    }
    for (const std::size_t i : covered) {
      const double size = measurement.errors[i].sizes[row].absolute(measurement.values[row]);
      result[row] = std::copysign(std::hypot(result[row], size), scale);
    }
  }
  return result;
}

}  // namespace

std::vector<CorrelatedError> read_correlation(const YamlNode& entry,
                                              const std::vector<std::size_t>& rows,
                                              FileSource& files, const AnalysisLimits& limits,
                                              Measurement& measurement) {
  const YamlNode* covariance = entry.find("covariance");
  const YamlNode* settings = covariance ? covariance : entry.find("correlation");
  if (settings == nullptr) return {};
  if (covariance != nullptr && entry.find("correlation") != nullptr) {
    throw InputError(settings->place(), "both `correlation` and `covariance` are given",
                     "keep one");
  }
  const Gathered matrix = gather(*settings, files, limits, measurement);
  limits.checkpoint();
  if (covariance != nullptr) check_covariance(entry, matrix, measurement);
  const std::vector<std::size_t> covered = covered_errors(*settings, measurement);
  const std::vector<double> scale = scales(entry, measurement, covered, covariance != nullptr);
  for (const std::size_t i : covered) {
    measurement.errors[i].treatment = Treatment::kIgnored;
    measurement.errors[i].assumed = false;
  }
  if (rows.empty()) return {};

  Matrix factor(rows.size(), rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < rows.size(); ++j) {
      factor(i, j) = matrix.at(rows[i], rows[j], i == j && covariance == nullptr ? 1 : 0);
    }
    if (covariance == nullptr && std::abs(factor(i, i) - 1) > kRounding) {
      throw InputError(settings->place(),
                       fmt::format("the correlation of point {} with itself is {} in {}, not 1",
                                   rows[i] + 1, factor(i, i), matrix.name()),
                       "use `covariance` for a covariance matrix; divide percentages by 100");
    }
  }
  if (const auto failed = stepwise::cholesky(factor, limits.checkpoint)) {
    const Place& point = measurement.table.rows[rows.at(*failed)].place;
    throw InputError(settings->place(),
                     fmt::format("the matrix of {} is not positive definite, which first shows at "
                                 "point {} ({}:{})",
                                 matrix.name(), rows[*failed] + 1, point.file, point.line),
                     "check that point's row of it, or leave the point out with `exclude`");
  }
  std::vector<CorrelatedError> columns(rows.size());
  for (std::size_t j = 0; j < rows.size(); ++j) {
    limits.checkpoint();
    columns[j].name = fmt::format("matrix#{}", j + 1);
    columns[j].shifts.resize(rows.size());
    for (std::size_t i = j; i < rows.size(); ++i) {
      columns[j].shifts[i] = scale[rows[i]] * factor(i, j);
    }
  }
  return columns;
}

}  // namespace mellinfit
