#pragma once

#include <vector>

#include "grids/generator/model_densities.h"
#include "grids/generator/process.h"

namespace mellinfit {

/// For every product of every luminosity, one of its two factors.
std::vector<SpinPair> factors_at(double x, PartonValues PartonProduct::* side,
                                 const std::vector<Luminosity>& luminosities,
                                 const ModelDensities& densities);

/// Calls add(luminosity, value) with the sum of each luminosity's products.
template <typename Add>
void sum_products(const std::vector<Luminosity>& luminosities, const std::vector<SpinPair>& first,
                  const std::vector<SpinPair>& second, Add add) {
  std::size_t k = 0;
  for (std::size_t l = 0; l < luminosities.size(); ++l) {
    SpinPair sum;
    for (const std::size_t end = k + luminosities[l].products.size(); k < end; ++k) {
      sum += first[k] * second[k];
    }
    add(l, sum);
  }
}

/// Sums values by luminosity into their channels, and appends the total.
std::vector<SpinPair> by_channel(const ProcessFlavours& flavours,
                                 const std::vector<SpinPair>& by_luminosity);

/// For weights and values that both run over [anything][luminosity][unpolarized, polarized]: the
/// sum of their products, by luminosity.
std::vector<SpinPair> dot_by_luminosity(std::span<const double> weights,
                                        std::span<const double> values, std::size_t luminosities);

}  // namespace mellinfit
