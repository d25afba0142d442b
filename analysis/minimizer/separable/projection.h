#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/minimizer/separable/reduced_model.h"
#include "kernels/descent/short_vectors.h"

namespace mellinfit {

/// The χ² of a reduced model as a function of the powers alone, with the amplitudes at their best
/// (Golub and Pereyra, SIAM J. Numer. Anal. 10, 413). It works by modified Gram-Schmidt, since
/// normal equations would lose the digits that are left when shapes cancel.
class Projection {
 public:
  /// The model must outlive it.
  explicit Projection(const ReducedModel& model);

  /// Moves to these places of the powers, and returns χ².
  double move_to(std::span<const double> places);
  const std::vector<double>& amplitudes() const { return amplitudes_; }
  /// Writes (J | r)ᵀ J, as [power, then r][power], with J by the places. It is Kaufman's Jacobian
  /// (BIT 15, 49), which gives the exact gradient. Call it at most once after each move.
  void linearize(Matrix& normal);

 private:
  struct Family {
    const ReducedModel::Family& reduced;
    std::span<const LinearShape> shapes;
    std::size_t first_amplitude = 0;
    std::size_t first_power = 0;       ///< All its powers are among so many from this one.
    descent::VectorBlock slopes;       ///< [power][node]
    descent::VectorBlock values;       ///< [amplitude][node]
    descent::VectorBlock polynomials;  ///< Those values, at the least powers.
  };

  std::span<const double> own_part(std::size_t amplitude) const;
  void add_terms(Family& family);
  void add_slopes(Family& family);

  const ReducedModel& model_;
  std::vector<Family> families_;
  std::vector<double> powers_;
  std::vector<std::size_t> lengths_;  ///< By amplitude: its column is zero beyond.
  /// One for each amplitude, made orthogonal; then minus the residual; then one for each power.
  descent::VectorBlock columns_;
  Matrix multiples_;             ///< Taken from later columns: [amplitude][amplitude, then target]
  std::vector<double> squares_;  ///< By amplitude: of its orthogonal column.
  std::vector<double> ridges_;   ///< By amplitude: χ² gains its square times this.
  std::vector<double> amplitudes_;
  std::vector<double> spare_;
};

}  // namespace mellinfit
