#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>

#include "grids/generator/model_densities.h"
#include "qcd/anomalous_dimensions/anomalous_dimensions.h"
#include "qcd/flavour.h"
#include "qcd/mellin/contour.h"
#include "qcd/mellin/gamma.h"

// What must hold for the grid of any process.

namespace mellinfit::testing {

/// By channel, and then in total.
inline std::vector<double> predict(const GridFile& grid, int polarized_slots, std::size_t bin,
                                   const Convolution& with) {
  std::vector<double> values = convolve(grid, *grid.find_variant(polarized_slots), bin, with);
  values.push_back(std::accumulate(values.begin(), values.end(), 0.0));
  return values;
}

inline void expect_same_within_errors(const std::vector<Estimate>& left,
                                      const std::vector<Estimate>& right) {
  for (std::size_t c = 0; c < left.size(); ++c) {
    EXPECT_NEAR(left[c].value, right[c].value, 4 * std::hypot(left[c].error, right[c].error))
        << "channel " << c;
    EXPECT_LT(std::hypot(left[c].error, right[c].error), 0.004 * std::abs(left.back().value));
  }
}

/// x df/d ln μ² in units of αs, from the anomalous dimensions that evolve the densities.
inline PartonValues evolution_slope(const std::vector<ModelTerm>& terms, DistributionKind kind,
                                    int flavours, double x) {
  static const Contour contour = make_contour({2, 0.7, 1000, 96});
  const std::vector<Complex> weights = contour.weights_at(x);
  FlavourVector slope;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const FlavourOperator gamma =
        anomalous_dimension(kind, Order::kLO, harmonic_sums(contour.nodes[k]), flavours);
    for (const ModelTerm& term : terms) {
      const FlavourVector f{term.factors};
      const Complex unit =
          -x * weights[k] * beta_moment(contour.nodes[k], term.a, term.b) / (4 * std::numbers::pi);
      slope[kGluon] += (unit * gamma.singlet.gg).real() * f[kGluon];
      for (int q = -flavours; q <= flavours; ++q) {
        if (q == kGluon) continue;
        slope[kGluon] += (unit * gamma.singlet.gq).real() * f[q];
        slope[q] +=
            (unit * (gamma.plus * f[q] + gamma.singlet.qg / (2.0 * flavours) * f[kGluon])).real();
      }
    }
  }
  return slope.values;
}

/// ln μF must cancel the evolution of the Born, and ln μR the coupling's running.
inline void expect_scale_logarithms(const GridFile& grid, std::size_t bin, int flavours) {
  const ModelDensities& set = reference_densities();
  for (const int spins : {0, 2}) {
    const auto& terms = spins == 0 ? set.unpolarized : set.polarized;
    const auto kind = spins == 0 ? DistributionKind::kUnpolarized : DistributionKind::kPolarized;
    // σ is quadratic in the densities, so a central difference gives its slope exactly.
    const auto born_after = [&](double step) {
      Convolution with = convolution_with(set);
      with.max_loops = 0;
      with.xf = [&](const GridSlot&, double x, double) {
        PartonValues xf = evaluate(terms, x);
        const PartonValues slope = evolution_slope(terms, kind, flavours, x);
        for (std::size_t i = 0; i < xf.size(); ++i) xf[i] += step * kModelAlphaS * slope[i];
        return xf;
      };
      return predict(grid, spins, bin, with).back();
    };
    const auto total = [&](double log_r, double log_f) {
      Convolution with = convolution_with(set);
      with.xi_r = std::exp(log_r / 2);
      with.xi_f = std::exp(log_f / 2);
      return predict(grid, spins, bin, with).back();
    };
    const double born = born_after(0);
    const double running = grid.orders.front().alphas_power * kModelAlphaS * (33 - 2 * flavours) /
                           (12 * std::numbers::pi);
    EXPECT_NEAR(total(0, 1) - total(0, 0), (born_after(-1) - born_after(1)) / 2, 1e-5 * born);
    EXPECT_NEAR(total(1, 0) - total(0, 0), running * born, 1e-10 * born);
  }
}

}  // namespace mellinfit::testing
