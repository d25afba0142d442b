#include "grids/generator/luminosity_values.h"

#include <numeric>

namespace mellinfit {

std::vector<SpinPair> factors_at(double x, PartonValues PartonProduct::* side,
                                 const std::vector<Luminosity>& luminosities,
                                 const ModelDensities& densities) {
  const PartonValues unpolarized = evaluate(densities.unpolarized, x);
  const PartonValues polarized = evaluate(densities.polarized, x);
  std::vector<SpinPair> factors;
  for (const Luminosity& luminosity : luminosities) {
    for (const PartonProduct& product : luminosity.products) {
      const PartonValues& partons = product.*side;
      factors.push_back(
          {std::inner_product(partons.begin(), partons.end(), unpolarized.begin(), 0.0),
           std::inner_product(partons.begin(), partons.end(), polarized.begin(), 0.0)});
    }
  }
  return factors;
}

std::vector<SpinPair> by_channel(const ProcessFlavours& flavours,
                                 const std::vector<SpinPair>& by_luminosity) {
  std::vector<SpinPair> sums(flavours.channels.size() + 1);
  for (std::size_t l = 0; l < by_luminosity.size(); ++l) {
    sums[flavours.luminosities[l].channel] += by_luminosity[l];
    sums.back() += by_luminosity[l];
  }
  return sums;
}

std::vector<SpinPair> dot_by_luminosity(std::span<const double> weights,
                                        std::span<const double> values, std::size_t luminosities) {
  std::vector<SpinPair> sums(luminosities);
  for (std::size_t i = 0; i < weights.size();) {
    for (SpinPair& sum : sums) {
      sum += SpinPair{weights[i] * values[i], weights[i + 1] * values[i + 1]};
      i += 2;
    }
  }
  return sums;
}

}  // namespace mellinfit
