#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/minimizer/fit_space.h"
#include "base/random.h"

namespace mellinfit {

/// Powers count as near by their difference up to about this size, and by their ratio beyond.
inline double knee_of(const FitStructure::Power& power) { return power.of_x ? 0.3 : 3; }

/// A change to one shape. Its partner is another shape of the same formula, or else any other.
enum class ShapeMove {
  kRedraw,
  kRedrawPair,
  kRedrawAsTwins,  ///< The partner gets about the same new powers, so that the two can cancel.
  kSwap,           ///< Of its powers with the partner's.
  kNudge,          ///< Of its powers, by factors near 1.
  kGraft,          ///< It is taken from a donor.
  kGraftPair,
};

/// Starting points that differ from a given one in a whole shape: its powers are drawn across their
/// limits, and its coefficients shrink and may change sign. Parameters that belong to no shape
/// count as one more.
class RandomStarts {
 public:
  explicit RandomStarts(const FitSpace& space);

  const FitSpace& space() const { return space_; }
  std::size_t shapes() const { return shapes_.size(); }
  std::vector<double> redraw(std::span<const std::size_t> shapes,
                             std::span<const double> parameters, std::span<const std::size_t> held,
                             Random& random) const;
  std::vector<double> redraw_all(std::span<const double> parameters,
                                 std::span<const std::size_t> held, Random& random) const;
  /// Gives several shapes about the powers of one. Where the data see only sums of flavours, such
  /// shapes can cancel, and that makes minima which no draw of one shape reaches.
  std::vector<double> make_alike(std::span<const double> parameters,
                                 std::span<const std::size_t> held, Random& random) const;
  /// Takes one or more shapes from `donor`.
  std::vector<double> graft(std::span<const double> parameters, std::span<const double> donor,
                            std::span<const std::size_t> held, Random& random) const;
  /// Moves every power a little, towards the minima next to a known one.
  std::vector<double> shake(std::span<const double> parameters, std::span<const std::size_t> held,
                            Random& random) const;
  /// With new random weights for the card's networks.
  std::vector<double> untrained(std::vector<double> parameters, std::span<const std::size_t> held,
                                Random& random) const;
  std::vector<double> vary(ShapeMove move, std::size_t shape, std::span<const double> parameters,
                           std::span<const double> donor, std::span<const std::size_t> held,
                           Random& random) const;

  /// For each shape, a number that names it and the region where its powers lie.
  std::vector<std::size_t> niches_of(std::span<const double> parameters) const;

 private:
  const FitStructure::Shape& partner_of(std::size_t shape, Random& random) const;
  std::vector<double> donated(std::span<const double> donor,
                              std::span<const std::size_t> held) const;
  void take(const FitStructure::Shape& shape, std::span<const double> donor,
            std::span<double> point) const;
  /// Gives `shape` the powers of `model`, each times a new `factor()`.
  template <typename Factor>
  void imitate(const FitStructure::Shape& shape, const FitStructure::Shape& model,
               std::span<const double> powers, const Factor& factor, std::span<double> point,
               std::span<const std::size_t> held) const;
  void redraw(const FitStructure::Shape& shape, std::span<double> point,
              std::span<const std::size_t> held, Random& random) const;
  /// Calls `change` on the coordinates. Powers are their own, and in those a shape keeps its size
  /// while they change.
  template <typename Change>
  std::vector<double> changed(std::span<const double> parameters, std::span<const std::size_t> held,
                              const Change& change) const;

  const FitSpace& space_;
  std::vector<FitStructure::Shape> shapes_;
};

}  // namespace mellinfit
