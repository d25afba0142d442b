#include "analysis/data/matrix/matrix_order.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "base/text.h"

namespace mellinfit {
namespace {

using Labels = std::vector<MatrixLabel>;
/// For each label, which of the points that its axis covers it names.
using PointOrder = std::vector<std::size_t>;

/// A label may be a bin's middle where the point has its mean.
constexpr double kFarthestLabel = 0.3;

PointOrder order_of_file(std::size_t count) {
  PointOrder order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

bool names_each_once(const PointOrder& order) {
  return std::set(order.begin(), order.end()).size() == order.size();
}

/// The whole number in "3" or "bin 3".
std::optional<double> number_of(const MatrixLabel& label) {
  if (label.low) return std::nullopt;
  if (label.value) return *label.value == std::floor(*label.value) ? label.value : std::nullopt;
  const std::size_t start = label.text.find_last_not_of("0123456789") + 1;
  if (start > 0 && label.text[start - 1] == '.') return std::nullopt;
  return parse_number(label.text.substr(start));
}

struct LabelMatch {
  PointOrder order;
  double distance = 0;
};

class AxisMatcher {
 public:
  AxisMatcher(const Labels& labels, const Measurement& measurement, std::size_t first)
      : labels_(labels), measurement_(measurement), first_(first) {}

  /// Empty if the labels name no points.
  std::optional<PointOrder> match() const {
    std::optional<LabelMatch> best;
    for (const Field field : {Field::kX, Field::kQ2, Field::kZ, Field::kPt, Field::kMass,
                              Field::kEta, Field::kAbsEta}) {
      const std::optional<LabelMatch> found = by_variable(field);
      if (found && (!best || found->distance < best->distance)) best = found;
    }
    if (best && best->distance < 1e-9) return best->order;
    if (auto order = by_name()) return order;
    if (auto order = by_number(true)) return order;
    return best ? best->order : by_number(false);
  }

 private:
  std::optional<double> value_at(std::size_t point, Field field) const {
    const auto number = [&](Field of) {
      return parse_number(measurement_.cell(first_ + point, of));
    };
    if (const auto value = number(field)) return value;
    if (field == Field::kQ2) return std::nullopt;
    const auto low = number(field == Field::kX ? Field::kXMin : low_edge(field));
    const auto high = number(field == Field::kX ? Field::kXMax : high_edge(field));
    return low && high ? std::optional((*low + *high) / 2) : std::nullopt;
  }

  static double distance(const MatrixLabel& label, double value) {
    if (label.low && label.high && value >= *label.low && value <= *label.high) return 0;
    const double own = label.value.value_or(0), size = std::max(std::abs(own), std::abs(value));
    return size == 0 ? 0 : std::abs(own - value) / size;
  }

  std::optional<LabelMatch> by_variable(Field field) const {
    std::vector<double> values;
    for (std::size_t i = 0; i < labels_.size(); ++i) {
      const auto value = value_at(i, field);
      if (!labels_[i].value) return std::nullopt;
      values.push_back(value.value_or(HUGE_VAL));  // A row without a value has no kinematics.
    }
    LabelMatch match;
    for (const MatrixLabel& label : labels_) {
      const auto gap = [&](double value) {
        return std::isinf(value) ? HUGE_VAL : distance(label, value);
      };
      const auto nearest = std::ranges::min_element(values, {}, gap);
      if (gap(*nearest) > kFarthestLabel) return std::nullopt;
      match.order.push_back(nearest - values.begin());
      match.distance += gap(*nearest);
    }
    return names_each_once(match.order) ? std::optional(match) : std::nullopt;
  }

  /// By a column of the table that holds these very words.
  std::optional<PointOrder> by_name() const {
    if (std::ranges::any_of(labels_,
                            [](const MatrixLabel& label) { return label.value.has_value(); }))
      return std::nullopt;
    for (std::size_t column = 0; column < measurement_.table.columns.size(); ++column) {
      std::map<std::string, std::size_t> points;
      for (std::size_t i = 0; i < labels_.size(); ++i)
        points.emplace(to_lower(measurement_.table.rows[first_ + i].cells[column]), i);
      PointOrder order;
      for (const MatrixLabel& label : labels_) {
        if (const auto point = points.find(label.text); point != points.end())
          order.push_back(point->second);
      }
      if (order.size() == labels_.size() && names_each_once(order)) return order;
    }
    return std::nullopt;
  }

  /// Whole numbers count bins.
  std::optional<PointOrder> by_number(bool consecutive) const {
    std::vector<double> numbers;
    for (const MatrixLabel& label : labels_) {
      const auto number = number_of(label);
      if (!number) return std::nullopt;
      numbers.push_back(*number);
    }
    std::vector<double> sorted = numbers;
    std::ranges::sort(sorted);
    if (consecutive && sorted.back() - sorted.front() + 1 != static_cast<double>(sorted.size()))
      return std::nullopt;
    PointOrder order;
    order.reserve(numbers.size());
    for (const double number : numbers)
      order.push_back(std::ranges::lower_bound(sorted, number) - sorted.begin());
    return names_each_once(order) ? std::optional(order) : std::nullopt;
  }

  const Labels& labels_;
  const Measurement& measurement_;
  std::size_t first_;
};

/// Gives the rows and columns of a whole matrix one list of labels, where they have one kind.
void join_axes(MatrixFile& matrix, std::size_t points) {
  Labels &rows = matrix.row_labels, &columns = matrix.column_labels;
  if (rows.empty() || columns.empty()) {
    if (matrix.rows == matrix.columns) rows = columns = rows.empty() ? columns : rows;
    return;
  }
  LabelIndex index;
  PointOrder row_places, column_places;
  for (const MatrixLabel& label : rows) row_places.push_back(index(label));
  for (const MatrixLabel& label : columns) column_places.push_back(index(label));
  if (index.labels().size() != points || !names_each_once(row_places)) return;
  for (MatrixElement& element : matrix.elements) {
    element.row = row_places[element.row];
    element.column = column_places[element.column];
  }
  rows = columns = index.labels();
  matrix.rows = matrix.columns = points;
}

}  // namespace

void order_by_labels(MatrixFile& matrix, const MatrixPart& part, const std::string& file,
                     Measurement& measurement) {
  const std::size_t points = measurement.table.rows.size();
  if (part.is_whole) join_axes(matrix, points);
  if (part.row + matrix.rows > points || part.column + matrix.columns > points) return;
  const auto order_of = [&](const Labels& labels, std::size_t count, std::size_t first) {
    if (labels.size() < 2) return order_of_file(count);
    if (auto order = AxisMatcher(labels, measurement, first).match()) return std::move(*order);
    if (labels.front().value) {
      measurement.notes.push_back(
          fmt::format("warning: the labels of {}, from {} to {}, are not the kinematics of the "
                      "points, so its order is taken for theirs",
                      file, quote(labels.front().text), quote(labels.back().text)));
    }
    return order_of_file(count);
  };
  const PointOrder rows = order_of(matrix.row_labels, matrix.rows, part.row);
  const PointOrder columns = order_of(matrix.column_labels, matrix.columns, part.column);
  for (MatrixElement& element : matrix.elements) {
    element.row = rows[element.row];
    element.column = columns[element.column];
  }
}

}  // namespace mellinfit
