#include "analysis/physics/forms.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/matrix.h"

namespace mellinfit::physics {
namespace {

bool form_is_finite(const LinearForm& form) {
  double sum = form.constant;
  for (const LinearForm::Part& part : form.parts) {
    for (const auto& weight : part.weights) sum += weight.real() + weight.imag();
  }
  return std::isfinite(sum);
}

std::size_t form_bytes(const LinearForm& form) {
  std::size_t total = sizeof(form);
  for (const LinearForm::Part& part : form.parts) {
    total += sizeof(part) + part.weights.size() * sizeof(part.weights[0]);
  }
  return total;
}

}  // namespace

void add_scaled(LinearForm& sum, double factor, const LinearForm& form) {
  if (factor == 0) return;
  sum.constant += factor * form.constant;
  for (const LinearForm::Part& part : form.parts) {
    auto same = std::find_if(sum.parts.begin(), sum.parts.end(), [&](const auto& other) {
      return other.evolved == part.evolved && other.channel == part.channel;
    });
    if (same == sum.parts.end()) {
      same = sum.parts.insert(same, {part.evolved, part.channel, {}});
      same->weights.resize(part.weights.size());
    }
    const std::size_t parts = 2 * part.weights.size();
    blas::add_multiple({reinterpret_cast<double*>(same->weights.data()), parts}, factor,
                       {reinterpret_cast<const double*>(part.weights.data()), parts});
  }
}

LinearForm combine(std::span<const double> factors, std::span<const LinearForm> forms) {
  LinearForm sum;
  for (std::size_t i = 0; i < forms.size(); ++i) add_scaled(sum, factors[i], forms[i]);
  return sum;
}

void add_product(Quantity& sum, LinearForm left, LinearForm right, Sector sector) {
  if (is_constant(left)) {
    add_scaled(sum.linear, left.constant, right);
  } else if (is_constant(right)) {
    add_scaled(sum.linear, right.constant, left);
  } else {
    sum.products.push_back({std::move(left), std::move(right), sector});
  }
}

void add_product(Quantity& sum, LinearForm factor, Quantity part) {
  if (part.products.empty() && part.squares.empty()) {
    add_product(sum, std::move(factor), std::move(part.linear));
  } else if (is_constant(factor)) {
    scale(part, factor.constant);
    add_scaled(sum.linear, 1, part.linear);
    std::ranges::move(part.products, std::back_inserter(sum.products));
    std::ranges::move(part.squares, std::back_inserter(sum.squares));
  } else {
    sum.scaled.push_back({std::move(factor), std::move(part)});
  }
}

void scale(LinearForm& form, double factor) {
  form.constant *= factor;
  for (LinearForm::Part& part : form.parts) {
    for (auto& weight : part.weights) weight *= factor;
  }
}

void scale(Quantity& quantity, double factor) {
  scale(quantity.linear, factor);
  for (Quantity::Product& product : quantity.products) scale(product.left, factor);
  for (Quantity::Square& square : quantity.squares) square.factor *= factor;
  for (ScaledQuantity& scaled : quantity.scaled) scale(scaled.factor, factor);
}

bool is_finite(const Quantity& quantity) {
  return form_is_finite(quantity.linear) &&
         std::ranges::all_of(quantity.products,
                             [](const Quantity::Product& product) {
                               return form_is_finite(product.left) && form_is_finite(product.right);
                             }) &&
         std::ranges::all_of(quantity.squares,
                             [](const Quantity::Square& square) {
                               return form_is_finite(square.form) && std::isfinite(square.factor);
                             }) &&
         std::ranges::all_of(quantity.scaled, [](const ScaledQuantity& scaled) {
           return form_is_finite(scaled.factor) && is_finite(scaled.part);
         });
}

std::size_t bytes(const Quantity& quantity) {
  std::size_t total = form_bytes(quantity.linear);
  for (const Quantity::Product& product : quantity.products) {
    total += form_bytes(product.left) + form_bytes(product.right);
  }
  for (const Quantity::Square& square : quantity.squares) total += form_bytes(square.form);
  for (const ScaledQuantity& scaled : quantity.scaled) {
    total += form_bytes(scaled.factor) + bytes(scaled.part);
  }
  return total;
}

}  // namespace mellinfit::physics
