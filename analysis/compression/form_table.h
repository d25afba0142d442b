#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/physics/mellin_model.h"
#include "base/matrix.h"

namespace mellinfit {

/// Consecutive points of a model.
struct PointRange {
  std::size_t first = 0;
  std::size_t count = 0;
};

/// All points, in ranges that end as soon as they have `forms` forms.
std::vector<PointRange> split_points(const MellinModel& model, std::size_t forms);

/// Every linear form of some points as a row of dense matrices, with evolution folded in. Those of
/// all points together would not fit in memory.
struct FormTable {
  /// The linear part's form, the left and the right one of each product, and then the squares'.
  /// Each scaled part follows, right after the form that multiplies it.
  struct Forms {
    std::size_t first = 0;
    std::size_t products = 0;
    std::vector<double> square_factors;
    std::vector<Sector> sectors;  ///< Of the products, and then of the squares.
    std::vector<Forms> scaled;

    std::size_t first_square() const { return first + 1 + 2 * products; }
    std::size_t own_factor() const { return first - 1; }  ///< Of a scaled part.
  };
  struct Point {
    Forms numerator;
    std::optional<Forms> denominator;
  };

  /// Of one channel, for the forms that read it; in a joint fit most do not.
  struct Weights {
    std::vector<std::size_t> forms;  ///< Ascending.
    Matrix rows;  ///< For each of them, the real and the imaginary part of each node's moment.
  };

  FormTable(const MellinModel& model, PointRange range);

  std::vector<Point> points;
  std::vector<double> constants;  ///< By form.
  std::vector<Weights> weights;   ///< By channel.
};

std::size_t count_forms(const MellinModel& model, PointRange range);

/// The channel's weights in sums of the forms, whose coefficients are [sum][form].
Matrix weights_of_sums(const FormTable::Weights& weights, const Matrix& coefficients);

/// How much a change in each form, or in a point's numerator or denominator, moves its prediction,
/// in units of its error.
struct Sensitivities {
  std::vector<double> forms;
  std::vector<double> numerators;
  std::vector<double> denominators;  ///< With a prediction of at least 1 assumed.
};

/// [set][form], from each channel's moments as [set][moment part].
Matrix form_values(const FormTable& table, const std::vector<Matrix>& moments);

/// At the parameter set for which the forms have these values. The errors are the table's points'.
Sensitivities sensitivities_at(const FormTable& table, std::span<const double> values,
                               std::span<const double> error_scales);

}  // namespace mellinfit
