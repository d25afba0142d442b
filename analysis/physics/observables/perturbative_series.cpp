#include "analysis/physics/observables/perturbative_series.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/physics/distributions/flavours.h"
#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/evolution/coupling.h"

namespace mellinfit::physics {
namespace {

/// The projection of P ⊗ f, for one term P of the splitting functions, as projections of f.
std::vector<Projection> after_splitting(const Projection& projection, DistributionKind kind,
                                        Order order, int nf) {
  const FlavourVector& partons = projection.partons;
  FlavourVector even;
  FlavourVector odd;
  double quark_mean = 0;
  for (int q = 1; q <= nf; ++q) {
    even[q] = even[-q] = (partons[q] + partons[-q]) / 2;
    odd[q] = (partons[q] - partons[-q]) / 2;
    odd[-q] = -odd[q];
    quark_mean += even[q] / nf;
  }
  std::vector<Projection> result;
  const auto add = [&](const FlavourVector& source, SplittingEntry entry, double factor) {
    if (factor == 0 || source == FlavourVector{}) return;
    const Kernel kernel = splitting_kernel(kind, order, entry, nf);
    add_projection(result, factor, {source, projection.coefficient.convolved_with(kernel)});
  };
  using enum SplittingEntry;
  if (order == Order::kLO) {
    add_scaled(even, 1, odd);
    add(even, kPlus, 1);
  } else {
    add(even, kPlus, 1);
    add(odd, kMinus, 1);
    add(all_quarks(nf), kPureSinglet, quark_mean);
  }
  add(single_parton(kGluon), kQG, quark_mean);
  add(all_quarks(nf), kGQ, partons[kGluon]);
  add(single_parton(kGluon), kGG, partons[kGluon]);
  return result;
}

}  // namespace

Scales scales_of(const Point& point, const Card& card) {
  const auto squared = [&](const std::optional<double>& own, double of_card) {
    const double factor = own.value_or(of_card);
    return factor * factor * point.q2;
  };
  return {point.q2, squared(point.scales.mu_r, card.dis.mu_r_factor),
          squared(point.scales.mu_f, card.dis.mu_f_factor),
          squared(point.scales.mu_frag, card.dis.mu_frag_factor)};
}

void add_projection(std::vector<Projection>& sum, double factor, const Projection& projection) {
  if (factor == 0) return;
  const auto same = std::ranges::find(sum, projection.partons, &Projection::partons);
  if (same == sum.end()) {
    sum.push_back({projection.partons, factor * projection.coefficient});
  } else {
    same->coefficient += factor * projection.coefficient;
  }
}

void PerturbativeSeries::add(Term term) {
  if (term.order <= order_) terms_.push_back(std::move(term));
}

// The solution of df/d ln μ² = (a P₀ + a² P₁) f, with a = α_s(Q²)/(4π) and L = ln(Q²/μ²), is
//   f(Q²) = [1 + a L P₀ + a² (L P₁ + L² (P₀ P₀ + β₀ P₀)/2)] f(μ²).
void PerturbativeSeries::move_distribution(Projection Term::* side, DistributionKind kind, int nf,
                                           double log) {
  if (log == 0) return;
  for (const Term& term : std::vector(terms_)) {
    if (term.order == order_) continue;
    const auto add_at = [&](Order order, double factor, const Projection& projection) {
      Term moved = term;
      moved.order = order;
      moved.*side = projection;
      moved.first.coefficient = factor * moved.first.coefficient;
      add(std::move(moved));
    };
    const bool is_born = term.order == Order::kLO;
    const std::vector<Projection> split = after_splitting(term.*side, kind, Order::kLO, nf);
    for (const Projection& once : split)
      add_at(is_born ? Order::kNLO : Order::kNNLO, log / 2, once);
    if (!is_born || order_ != Order::kNNLO) continue;

    for (const Projection& once : after_splitting(term.*side, kind, Order::kNLO, nf)) {
      add_at(Order::kNNLO, log / 4, once);
    }
    for (const Projection& once : split) {
      add_at(Order::kNNLO, beta0(nf) * log * log / 8, once);
      for (const Projection& twice : after_splitting(once, kind, Order::kLO, nf)) {
        add_at(Order::kNNLO, log * log / 8, twice);
      }
    }
  }
}

// a(Q²) = a + β₀ ln(μ_R²/Q²) a², with a at μ_R.
std::vector<PerturbativeSeries::Term> PerturbativeSeries::sum(double alphas, int nf,
                                                              double log) const {
  const double coupling = alphas / (2 * std::numbers::pi);
  const double running = order_ == Order::kNNLO ? beta0(nf) * log * coupling / 2 : 0;
  const std::array factors = {1.0, coupling * (1 + running), coupling * coupling};
  std::vector<Term> result;
  for (const Term& term : terms_) {
    const double factor = factors.at(static_cast<std::size_t>(term.order));
    const auto same = std::ranges::find_if(result, [&](const Term& other) {
      return other.first.partons == term.first.partons &&
             other.second.partons == term.second.partons &&
             other.second.coefficient == term.second.coefficient;
    });
    if (same == result.end()) {
      result.push_back(
          {order_, {term.first.partons, factor * term.first.coefficient}, term.second});
    } else {
      same->first.coefficient += factor * term.first.coefficient;
    }
  }
  return result;
}

}  // namespace mellinfit::physics
