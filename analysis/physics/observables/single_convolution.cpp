#include "analysis/physics/observables/single_convolution.h"

#include <cmath>
#include <numeric>

#include "analysis/physics/distributions/flavours.h"

namespace mellinfit::physics {

FlavourVector squared_charges(int nf) {
  FlavourVector charges;
  for (int parton = -nf; parton <= nf; ++parton) {
    charges[parton] = electric_charge(parton) * electric_charge(parton);
  }
  return charges;
}

double sum_of(const FlavourVector& weights) {
  return std::accumulate(weights.values.begin(), weights.values.end(), 0.0);
}

double coupling_of(const Distribution& distribution, double q2) {
  return distribution.order() == Order::kLO ? 0 : distribution.alphas(q2);
}

std::vector<Projection> projections_of(const SingleConvolution& process, const Particle& particle,
                                       const Scales& scales, int nf) {
  std::vector<Projection> projections;
  const double charge_sum = sum_of(process.charges);
  if (charge_sum == 0) return projections;
  const FlavourVector gluon = single_parton(kGluon);

  PerturbativeSeries series(particle.distribution.order());
  if (process.has_born) series.add({Order::kLO, {process.charges}});
  series.add({Order::kNLO, {process.charges, process.one_loop.quark}});
  series.add({Order::kNLO, {gluon, charge_sum * process.one_loop.gluon}});
  series.add({Order::kNNLO, {process.charges, process.two_loops.quark}});
  series.add({Order::kNNLO, {all_quarks(nf), charge_sum * process.two_loops.singlet}});
  series.add({Order::kNNLO, {gluon, charge_sum * process.two_loops.gluon}});
  const double scale = process.kind == DistributionKind::kFragmentation ? scales.fragmentation
                                                                        : scales.factorization;
  series.move_distribution(&PerturbativeSeries::Term::first, process.kind, nf,
                           std::log(scales.q2 / scale));

  const double alphas = coupling_of(particle.distribution, scales.renormalization);
  for (auto& term : series.sum(alphas, nf, std::log(scales.renormalization / scales.q2))) {
    projections.push_back(
        {particle.partons(term.first.partons), std::move(term.first.coefficient)});
  }
  return projections;
}

}  // namespace mellinfit::physics
