#pragma once

#include <cstddef>
#include <span>

#include "analysis/physics/mellin_model.h"

// Algebra on the forms of a MellinModel.
namespace mellinfit::physics {

inline bool is_constant(const LinearForm& form) { return form.parts.empty(); }
inline bool is_constant(const Quantity& quantity) {
  return is_constant(quantity.linear) && quantity.products.empty() && quantity.squares.empty() &&
         quantity.scaled.empty();
}

/// sum += factor · form
void add_scaled(LinearForm& sum, double factor, const LinearForm& form);
/// Σ factors[i] · forms[i]
LinearForm combine(std::span<const double> factors, std::span<const LinearForm> forms);
/// sum += left · right, which stays linear if either is constant.
void add_product(Quantity& sum, LinearForm left, LinearForm right, Sector sector = 0);
/// sum += factor · part, at the lowest degree that holds it. The part is at most quadratic.
void add_product(Quantity& sum, LinearForm factor, Quantity part);

void scale(LinearForm& form, double factor);
void scale(Quantity& quantity, double factor);

bool is_finite(const Quantity& quantity);
std::size_t bytes(const Quantity& quantity);

}  // namespace mellinfit::physics
