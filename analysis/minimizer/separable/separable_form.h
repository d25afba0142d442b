#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/fit_space.h"
#include "base/matrix.h"

namespace mellinfit {

/// A parameter that is a power. Its *place* runs from 0 at its lower limit to `span`: like the
/// power itself up to about the knee, and like its logarithm beyond.
struct FreePower {
  std::size_t parameter = 0;
  double min = 0;
  double max = 0;
  double offset = 0;  ///< The lowest power in its terms is the parameter plus this.
  double knee = 1;
  double span = 0;

  double at(double place) const { return std::fmin(min + knee * std::expm1(place), max); }
  double place_of(double power) const { return std::log1p((power - min) / knee); }
  /// By the place.
  double slope_at(double power) const { return power - min + knee; }
};

/// The free powers of a shape: that of x, then that of 1-x.
using PowerPair = std::array<std::optional<std::size_t>, 2>;

/// x^a (1-x)^b, times any combination of a few fixed polynomials. The weights are its *amplitudes*.
struct LinearShape {
  std::vector<std::uint32_t> formulas;
  std::vector<FitStructure::Term> terms;
  std::vector<std::uint32_t> parameters;
  std::size_t family = 0;
  PowerPair powers;
  std::array<double, 2> least_powers = {};  ///< The lower limit of each, or else its value.
  Matrix polynomials;                       ///< [amplitude][term], orthonormal.
};

/// Formulas in which every parameter is either a power, or unbounded and linear in one shape. The
/// shapes that are part of the same formulas make a *family*, and are listed together.
class SeparableForm {
 public:
  /// Empty for other formulas. Held parameters keep their value in `anchor`.
  static std::optional<SeparableForm> find(const FitSpace& space, std::span<const double> anchor,
                                           std::span<const std::size_t> held);

  const FitSpace& space() const { return *space_; }
  const std::vector<FreePower>& powers() const { return powers_; }
  const std::vector<LinearShape>& shapes() const { return shapes_; }
  std::size_t amplitudes() const;
  std::size_t families() const { return shapes_.back().family + 1; }
  std::span<const LinearShape> family(std::size_t number) const;
  const std::vector<double>& anchor() const { return anchor_; }

  std::vector<double> places_of(std::span<const double> parameters) const;
  /// Those that a shape has at these parameters.
  std::array<double, 2> powers_of(const LinearShape& shape,
                                  std::span<const double> parameters) const;
  /// The anchor, with other powers.
  std::vector<double> moved_anchor(std::span<const double> places) const;
  /// `amplitudes` are those of all shapes in turn.
  std::vector<double> parameters_at(std::span<const double> places,
                                    std::span<const double> amplitudes) const;

 private:
  SeparableForm(const FitSpace& space, std::span<const double> anchor);

  bool add_powers(const FitStructure::Shape& source, std::span<const std::size_t> held,
                  LinearShape& shape);

  const FitSpace* space_;
  std::vector<double> anchor_;
  std::vector<FreePower> powers_;
  std::vector<LinearShape> shapes_;
};

/// Of each term's coefficient: [parameter of the shape][term]. `slopes` is
/// [coefficient][parameter].
Matrix slopes_of_terms(const LinearShape& shape, const Matrix& slopes);

}  // namespace mellinfit
