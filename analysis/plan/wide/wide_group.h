#pragma once

#include <cstddef>
#include <vector>

#include "base/analysis_limits.h"
#include "base/blas/submatrix.h"
#include "kernels/plan.h"

namespace mellinfit {

/// A plan::Group with so many multiplicative sources that BLAS removes them faster together than
/// the back ends do one by one. Ranges within it count from its first point.
struct WideGroup {
  struct Triangle {
    std::vector<plan::Index> points;
    Matrix inverse_cholesky;
  };
  /// As a plan::Source that is kWhitened.
  struct ConstantSource {
    plan::Range points;
    std::vector<double> u;
    double gamma = 0;
  };
  /// Consecutive sources of the other kinds, over one range.
  struct Panel {
    plan::Range points;
    std::size_t first_source = 0;
    Matrix entries;              ///< A source in each row.
    std::vector<bool> relative;  ///< Whether that row multiplies the weighted predictions.
    /// The earlier panels within its range. No other earlier one overlaps it.
    std::vector<std::size_t> inner;
  };

  plan::Range points;
  std::vector<double> weights;
  std::vector<Triangle> triangles;
  std::vector<ConstantSource> constant_sources;
  std::vector<Panel> panels;

  std::size_t sources() const { return panels.back().first_source + panels.back().entries.rows(); }
  /// Multiply-adds for one set's χ², roughly.
  double cost() const;
  std::size_t bytes() const;

  /// Applies K, the triangles and constant sources, to rows that span `range`: that of the group
  /// or of a panel.
  void whiten(blas::Submatrix rows, plan::Range range) const;
  void whiten_transposed(blas::Submatrix rows, plan::Range range) const;
};

/// Removes such groups from a plan of plan_likelihood, whose residuals there stay correlated.
std::vector<WideGroup> take_wide_groups(Plan& likelihood, const AnalysisLimits& limits);

}  // namespace mellinfit
