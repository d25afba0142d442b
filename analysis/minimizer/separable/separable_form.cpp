#include "analysis/minimizer/separable/separable_form.h"

#include <algorithm>
#include <utility>

#include "analysis/minimizer/random_starts.h"
#include "analysis/minimizer/vectors.h"
#include "base/matrix_parts.h"

namespace mellinfit {
namespace {

/// The terms' coefficients, with their slopes by the coordinates.
ProgramSlopes coefficients_at(const FitSpace& space, std::span<const double> coordinates) {
  const ProgramSlopes parameters = slopes_of(space.structure().to_parameters, coordinates);
  ProgramSlopes found = slopes_of(space.structure().coefficients, parameters.outputs);
  found.slopes = multiply(found.slopes, parameters.slopes);
  return found;
}

bool is_finite(const Matrix& matrix) {
  return std::ranges::all_of(matrix.values(), [](double entry) { return std::isfinite(entry); });
}

/// Returns the lengths that the rows had.
std::vector<double> normalize_rows(Matrix& matrix) {
  std::vector<double> lengths(matrix.rows());
  for (std::size_t j = 0; j < lengths.size(); ++j) {
    lengths[j] = std::sqrt(dot(matrix.row(j), matrix.row(j)));
    for (double& entry : matrix.row(j)) entry /= lengths[j];
  }
  return lengths;
}

/// Returns whether the parameters can make any combination of them, zero included.
bool find_polynomials(const ProgramSlopes& coefficients, LinearShape& shape) {
  constexpr double kRounding = 1e-8;
  Matrix slopes = slopes_of_terms(shape, coefficients.slopes);
  normalize_rows(slopes);
  if (slopes.rows() == 0 || slopes.rows() > slopes.columns() || !is_finite(slopes)) return false;
  Svd parts = svd(std::move(slopes));
  if (!(parts.values.back() > kRounding)) return false;
  shape.polynomials = std::move(parts.vt);

  Matrix fixed_part(1, shape.terms.size());
  for (std::size_t t = 0; t < shape.terms.size(); ++t) {
    fixed_part(0, t) = coefficients.outputs[shape.terms[t].coefficient];
  }
  normalize_rows(fixed_part);
  for (std::size_t j = 0; j < shape.polynomials.rows(); ++j) {
    project_out(shape.polynomials.row(j), fixed_part);
  }
  return !(std::sqrt(dot(fixed_part.row(0), fixed_part.row(0))) > kRounding);
}

}  // namespace

Matrix slopes_of_terms(const LinearShape& shape, const Matrix& slopes) {
  Matrix own(shape.parameters.size(), shape.terms.size());
  for (std::size_t j = 0; j < own.rows(); ++j) {
    for (std::size_t t = 0; t < own.columns(); ++t) {
      own(j, t) = slopes(shape.terms[t].coefficient, shape.parameters[j]);
    }
  }
  return own;
}

SeparableForm::SeparableForm(const FitSpace& space, std::span<const double> anchor)
    : space_(&space), anchor_(anchor.begin(), anchor.end()) {}

std::optional<SeparableForm> SeparableForm::find(const FitSpace& space,
                                                 std::span<const double> anchor,
                                                 std::span<const std::size_t> held) {
  const FitStructure& structure = space.structure();
  if (structure.coefficients.outputs.empty() || !space.compound_powers().empty()) return {};
  SeparableForm form(space, anchor);
  space.prepare_start(form.anchor_, held);
  std::vector<int> uses(space.size());
  std::vector<std::vector<std::uint32_t>> families;
  for (const FitStructure::Shape& source : structure.shapes) {
    LinearShape& shape = form.shapes_.emplace_back();
    shape.family = std::ranges::find(families, source.formulas) - families.begin();
    if (shape.family == families.size()) families.push_back(source.formulas);
    shape.formulas = source.formulas;
    shape.terms = source.terms;
    shape.parameters = source.parameters;
    for (const std::size_t i : shape.parameters) ++uses[i];
    if (!form.add_powers(source, held, shape)) return {};
  }
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (space.is_in_power(i)) continue;
    if (space.role(i) == FitSpace::Role::kNonlinear || uses[i] != 1 ||
        std::isfinite(space.min(i)) || std::isfinite(space.max(i)) ||
        std::ranges::count(held, i) > 0) {
      return {};
    }
  }
  const ProgramSlopes coefficients = coefficients_at(space, space.coordinates_of(form.anchor_));
  for (LinearShape& shape : form.shapes_) {
    if (!find_polynomials(coefficients, shape)) return {};
  }
  if (form.powers_.empty()) return {};
  std::ranges::stable_sort(form.shapes_, {}, &LinearShape::family);
  return form;
}

bool SeparableForm::add_powers(const FitStructure::Shape& source, std::span<const std::size_t> held,
                               LinearShape& shape) {
  const FitStructure& structure = space_->structure();
  for (const std::size_t k : source.powers) {
    const std::size_t i = structure.powers.steps[structure.powers.outputs[k]].left;
    const std::size_t side = structure.limits[k].of_x ? 0 : 1;
    FreePower power{i, space_->min(i), space_->max(i), structure.limits[k].offset,
                    knee_of(structure.limits[k])};
    // Nearer to the pole of an integral, each factor of ten costs several nodes and changes little.
    constexpr double kLeastOfX = 0.01;
    if (side == 0 && power.min + power.offset > 0) {
      power.min = std::clamp(kLeastOfX - power.offset, power.min, power.max);
    }
    power.span = power.place_of(power.max);
    if (!std::isfinite(power.span)) return false;
    if (power.span == 0 || std::ranges::count(held, i) > 0) {
      shape.least_powers[side] = anchor_[i];
      continue;
    }
    shape.least_powers[side] = power.min;
    shape.powers[side] = std::ranges::find(powers_, i, &FreePower::parameter) - powers_.begin();
    if (shape.powers[side] == powers_.size()) powers_.push_back(power);
  }
  return true;
}

std::size_t SeparableForm::amplitudes() const {
  std::size_t count = 0;
  for (const LinearShape& shape : shapes_) count += shape.parameters.size();
  return count;
}

std::span<const LinearShape> SeparableForm::family(std::size_t number) const {
  return std::ranges::equal_range(shapes_, number, {}, &LinearShape::family);
}

std::vector<double> SeparableForm::places_of(std::span<const double> parameters) const {
  std::vector<double> places;
  places.reserve(powers_.size());
  for (const FreePower& power : powers_) {
    places.push_back(power.place_of(std::clamp(parameters[power.parameter], power.min, power.max)));
  }
  return places;
}

std::array<double, 2> SeparableForm::powers_of(const LinearShape& shape,
                                               std::span<const double> parameters) const {
  std::array<double, 2> own = shape.least_powers;
  for (std::size_t side = 0; side < 2; ++side) {
    if (const auto k = shape.powers[side]) own[side] = parameters[powers_[*k].parameter];
  }
  return own;
}

std::vector<double> SeparableForm::moved_anchor(std::span<const double> places) const {
  std::vector<double> parameters = anchor_;
  for (std::size_t k = 0; k < powers_.size(); ++k) {
    parameters[powers_[k].parameter] = powers_[k].at(places[k]);
  }
  return parameters;
}

std::vector<double> SeparableForm::parameters_at(std::span<const double> places,
                                                 std::span<const double> amplitudes) const {
  std::vector<double> coordinates = space_->coordinates_of(moved_anchor(places));
  const Matrix all_slopes = coefficients_at(*space_, coordinates).slopes;
  for (const LinearShape& shape : shapes_) {
    // [parameter][amplitude]
    Matrix slopes =
        multiply(slopes_of_terms(shape, all_slopes), shape.polynomials, Transposed::kRight);
    const std::vector<double> lengths = normalize_rows(slopes);
    if (!is_finite(slopes)) return moved_anchor(places);
    const std::vector<double> solved = times(pseudo_inverse(transpose(slopes), 0), amplitudes);
    for (std::size_t j = 0; j < solved.size(); ++j) {
      coordinates[shape.parameters[j]] = solved[j] / lengths[j];
    }
    amplitudes = amplitudes.subspan(solved.size());
  }
  return space_->parameters_at(coordinates);
}

}  // namespace mellinfit
