#pragma once

#include <vector>

#include "analysis/card/card.h"
#include "analysis/physics/distributions/distribution.h"

namespace mellinfit::physics {

/// The squared scales of a point of DIS, SIDIS or e⁺e⁻, in GeV².
struct Scales {
  double q2 = 0;
  double renormalization = 0;
  double factorization = 0;
  double fragmentation = 0;
};
Scales scales_of(const Point& point, const Card& card);

/// Adds factor · projection, to a projection of the same partons if there is one.
void add_projection(std::vector<Projection>& sum, double factor, const Projection& projection);

/// A structure function as a series in α_s/(2π), with terms that act on one distribution or on two.
/// It is built at μ = Q and then moved to other scales, which changes it only beyond its order.
class PerturbativeSeries {
 public:
  struct Term {
    Order order = Order::kLO;
    Projection first;
    Projection second;  ///< Unused with one distribution.
  };

  explicit PerturbativeSeries(Order order) : order_(order) {}

  /// Terms beyond the series' order are dropped.
  void add(Term term);

  /// Re-expands for the distribution of one side at μ², where `log` is ln(Q²/μ²).
  void move_distribution(Projection Term::* side, DistributionKind kind, int nf, double log);

  /// The terms with their powers of α_s(μ_R²), where `log` is ln(μ_R²/Q²).
  std::vector<Term> sum(double alphas, int nf, double log) const;

 private:
  Order order_;
  std::vector<Term> terms_;
};

}  // namespace mellinfit::physics
