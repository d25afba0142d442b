#include "analysis/compression/form_table.h"

#include <algorithm>
#include <cmath>

namespace mellinfit {
namespace {

std::size_t forms_in(const Quantity& quantity) {
  std::size_t count = 1 + 2 * quantity.products.size() + quantity.squares.size();
  for (const ScaledQuantity& scaled : quantity.scaled) count += 1 + forms_in(scaled.part);
  return count;
}

double quantity_value(const FormTable::Forms& forms, std::span<const double> values) {
  double sum = values[forms.first];
  for (std::size_t k = 0, f = forms.first + 1; k < forms.products; ++k, f += 2) {
    sum += values[f] * values[f + 1];
  }
  for (std::size_t k = 0, f = forms.first_square(); k < forms.square_factors.size(); ++k, ++f) {
    sum += forms.square_factors[k] * values[f] * values[f];
  }
  for (const FormTable::Forms& part : forms.scaled) {
    sum += values[part.own_factor()] * quantity_value(part, values);
  }
  return sum;
}

/// Sets the derivative of `scale` times the quantity by each of its forms.
void set_form_slopes(const FormTable::Forms& forms, std::span<const double> values, double scale,
                     std::span<double> slopes) {
  slopes[forms.first] = scale;
  for (std::size_t k = 0, f = forms.first + 1; k < forms.products; ++k, f += 2) {
    slopes[f] = scale * values[f + 1];
    slopes[f + 1] = scale * values[f];
  }
  for (std::size_t k = 0, f = forms.first_square(); k < forms.square_factors.size(); ++k, ++f) {
    slopes[f] = 2 * scale * forms.square_factors[k] * values[f];
  }
  for (const FormTable::Forms& part : forms.scaled) {
    slopes[part.own_factor()] = scale * quantity_value(part, values);
    set_form_slopes(part, values, scale * values[part.own_factor()], slopes);
  }
}

/// Calls `visit` with each input channel that the form reads, perhaps several times.
template <typename Visit>
void for_each_input(const LinearForm& form, const MellinModel& model, const Visit& visit) {
  for (const LinearForm::Part& part : form.parts) {
    if (!part.evolved) {
      visit(part.channel);
      continue;
    }
    for (const auto& source : model.evolved[part.channel].sources) visit(source.input);
  }
}

// Re(w · m) = Re w · Re m - Im w · Im m
void add_part(const LinearForm::Part& part, const MellinModel& model, std::size_t form,
              std::vector<FormTable::Weights>& weights) {
  const auto row_in = [&](FormTable::Weights& own) {
    return own.rows.row(std::ranges::lower_bound(own.forms, form) - own.forms.begin());
  };
  if (!part.evolved) {
    const std::span<double> row = row_in(weights[part.channel]);
    for (std::size_t n = 0; n < part.weights.size(); ++n) {
      row[2 * n] += part.weights[n].real();
      row[2 * n + 1] -= part.weights[n].imag();
    }
    return;
  }
  for (const EvolvedChannel::Source& source : model.evolved[part.channel].sources) {
    const std::span<double> row = row_in(weights[source.input]);
    for (std::size_t n = 0; n < part.weights.size(); ++n) {
      const std::complex<double> weight = part.weights[n];
      const std::complex<double> factor = source.factors[n];
      row[2 * n] += weight.real() * factor.real() - weight.imag() * factor.imag();
      row[2 * n + 1] -= weight.real() * factor.imag() + weight.imag() * factor.real();
    }
  }
}

}  // namespace

std::size_t count_forms(const MellinModel& model, PointRange range) {
  std::size_t count = 0;
  for (const Prediction& prediction :
       std::span(model.predictions).subspan(range.first, range.count)) {
    count += forms_in(prediction.numerator);
    if (prediction.denominator) count += forms_in(*prediction.denominator);
  }
  return count;
}

std::vector<PointRange> split_points(const MellinModel& model, std::size_t forms) {
  std::vector<PointRange> ranges;
  std::size_t in_last = forms;
  for (std::size_t i = 0; i < model.predictions.size(); ++i) {
    if (in_last >= forms) {
      ranges.push_back({i, 0});
      in_last = 0;
    }
    ++ranges.back().count;
    in_last += count_forms(model, {i, 1});
  }
  return ranges;
}

FormTable::FormTable(const MellinModel& model, PointRange range) : weights(model.inputs.size()) {
  std::vector<const LinearForm*> forms;
  const auto add_form = [&](const LinearForm& form) {
    for_each_input(form, model, [&](std::size_t input) {
      std::vector<std::size_t>& readers = weights[input].forms;
      if (readers.empty() || readers.back() != forms.size()) readers.push_back(forms.size());
    });
    forms.push_back(&form);
    constants.push_back(form.constant);
  };
  const auto add_quadratic = [&](const Quantity& quantity) {
    Forms added{constants.size(), quantity.products.size()};
    add_form(quantity.linear);
    for (const Quantity::Product& product : quantity.products) {
      add_form(product.left);
      add_form(product.right);
      added.sectors.push_back(product.sector);
    }
    for (const Quantity::Square& square : quantity.squares) {
      add_form(square.form);
      added.square_factors.push_back(square.factor);
      added.sectors.push_back(square.sector);
    }
    return added;
  };
  const auto add_quantity = [&](const Quantity& quantity) {
    Forms added = add_quadratic(quantity);
    for (const ScaledQuantity& scaled : quantity.scaled) {
      add_form(scaled.factor);
      added.scaled.push_back(add_quadratic(scaled.part));
    }
    return added;
  };
  for (const Prediction& prediction :
       std::span(model.predictions).subspan(range.first, range.count)) {
    points.push_back({add_quantity(prediction.numerator)});
    if (prediction.denominator) points.back().denominator = add_quantity(*prediction.denominator);
  }
  for (std::size_t c = 0; c < weights.size(); ++c) {
    weights[c].rows = Matrix(weights[c].forms.size(), 2 * model.inputs[c].nodes.size());
  }
  for (std::size_t f = 0; f < forms.size(); ++f) {
    for (const LinearForm::Part& part : forms[f]->parts) add_part(part, model, f, weights);
  }
}

Matrix weights_of_sums(const FormTable::Weights& weights, const Matrix& coefficients) {
  Matrix own(coefficients.rows(), weights.forms.size());
  for (std::size_t sum = 0; sum < own.rows(); ++sum) {
    for (std::size_t k = 0; k < own.columns(); ++k)
      own(sum, k) = coefficients(sum, weights.forms[k]);
  }
  return multiply(own, weights.rows);
}

Matrix form_values(const FormTable& table, const std::vector<Matrix>& moments) {
  Matrix values(moments.front().rows(), table.constants.size());
  for (std::size_t set = 0; set < values.rows(); ++set)
    std::ranges::copy(table.constants, values.row(set).begin());
  for (std::size_t c = 0; c < moments.size(); ++c) {
    const auto& [forms, rows] = table.weights[c];
    const Matrix part = multiply(moments[c], rows, Transposed::kRight);
    for (std::size_t set = 0; set < values.rows(); ++set) {
      for (std::size_t k = 0; k < forms.size(); ++k) values(set, forms[k]) += part(set, k);
    }
  }
  return values;
}

Sensitivities sensitivities_at(const FormTable& table, std::span<const double> values,
                               std::span<const double> error_scales) {
  Sensitivities result{std::vector<double>(values.size())};
  for (std::size_t i = 0; i < table.points.size(); ++i) {
    const FormTable::Point& point = table.points[i];
    const double denominator = point.denominator ? quantity_value(*point.denominator, values) : 1;
    const double prediction = quantity_value(point.numerator, values) / denominator;
    const double scale = 1 / (denominator * error_scales[i]);
    set_form_slopes(point.numerator, values, scale, result.forms);
    if (point.denominator) {
      set_form_slopes(*point.denominator, values, -prediction * scale, result.forms);
    }
    result.numerators.push_back(std::abs(scale));
    result.denominators.push_back(std::abs(scale) * std::max(1.0, std::abs(prediction)));
  }
  return result;
}

}  // namespace mellinfit
