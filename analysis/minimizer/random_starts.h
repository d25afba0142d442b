#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/minimizer/fit_space.h"
#include "base/random.h"

namespace mellinfit {

/// Starting points that differ from a given one in a whole shape: its powers are drawn across their
/// limits, and its coefficients shrink and may change sign. Parameters that belong to no shape
/// count as one more.
class RandomStarts {
 public:
  explicit RandomStarts(const FitSpace& space);

  std::size_t shapes() const { return shapes_.size(); }
  std::vector<double> redraw(std::size_t shape, std::span<const double> parameters,
                             std::span<const std::size_t> held, Random& random) const;
  std::vector<double> redraw_all(std::vector<double> parameters, std::span<const std::size_t> held,
                                 Random& random) const;

 private:
  const FitSpace& space_;
  std::vector<FitStructure::Shape> shapes_;
};

}  // namespace mellinfit
