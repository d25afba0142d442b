#pragma once

#include <span>
#include <vector>

#include "analysis/compression/quadratics/moment_spread.h"
#include "analysis/compression/quadratics/product_sums.h"

namespace mellinfit {

/// The products that some sums have in one sector, as quadratic forms in coordinates that they
/// share. The coordinates are their leading singular vectors in the spread of the moments, so an
/// entry of a form is also about its share in a prediction.
struct SharedForms {
  plan::Range inputs;
  Matrix coordinates;  ///< [coordinate][input]
  /// By sum, times its sensitivity: T, upper triangular, in Σ T(i, j) z_i z_j.
  std::vector<Matrix> triangles;
};

/// In standard deviations, for one entry of a form.
struct Cuts {
  double usual = 0;
  double finest = 0;  ///< Coordinates whose entries are all below it are left out.
};

/// For each sector of sums with the same inputs. Sectors that see much the same functions, as the
/// valence V and V8 do if s = s̄, become one.
std::vector<SharedForms> share_forms(const Plan& plan, std::span<const ProductSum* const> sums,
                                     const MomentSamples& samples, Cuts cuts);

/// The `ends` of a plan::Staircase for these triangles. Entries are dropped where their root mean
/// square is below `cut`, which may leave none.
std::vector<plan::Index> staircase_of(std::span<const Matrix* const> triangles, double cut);

}  // namespace mellinfit
