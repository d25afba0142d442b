#include "grids/generator/integration/reference_sums.h"

#include <algorithm>
#include <cmath>

#include "grids/generator/model_densities.h"

namespace mellinfit {
namespace {

/// A channel below this share of the total need only be as precise as one of this size.
constexpr double kSmallChannel = 0.1;

SpinPair magnitude(SpinPair value) {
  return {std::abs(value.unpolarized), std::abs(value.polarized)};
}

}  // namespace

ReferenceSums::ReferenceSums(const ProcessFlavours& flavours, std::size_t bins)
    : entries(flavours.channels.size() + 1),
      born_coupling(std::pow(kModelAlphaS, flavours.born_alphas_power)),
      values(bins * entries),
      variances(values.size()) {}

void ReferenceSums::add(std::size_t layer, const std::vector<SpinPair>& sums) {
  const double coupling = born_coupling * (layer == kBornLayer ? 1 : kModelAlphaS);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += coupling * sums[i];
}

void ReferenceSums::add_variances(const std::vector<SpinPair>& sums) {
  const double coupling = born_coupling * kModelAlphaS;
  for (std::size_t i = 0; i < values.size(); ++i) variances[i] += coupling * coupling * sums[i];
}

SpinPair ReferenceSums::size(std::size_t bin) const {
  SpinPair sum;
  for (std::size_t c = 0; c + 1 < entries; ++c) sum += magnitude(values[bin * entries + c]);
  return sum;
}

double ReferenceSums::error(std::size_t bin) const {
  const SpinPair floor = kSmallChannel * size(bin);
  double worst = 0;
  for (std::size_t i = bin * entries; i < (bin + 1) * entries; ++i) {
    for (const auto spin : {&SpinPair::unpolarized, &SpinPair::polarized}) {
      const double value = std::max(magnitude(values[i]).*spin, floor.*spin);
      if (value > 0) worst = std::max(worst, std::sqrt(variances[i].*spin) / value);
    }
  }
  return worst;
}

double ReferenceSums::worst_error() const {
  double worst = 0;
  for (std::size_t bin = 0; bin * entries < values.size(); ++bin) {
    worst = std::max(worst, error(bin));
  }
  return worst;
}

void ReferenceSums::write(std::size_t bin, BinWeights& unpolarized, BinWeights& polarized) const {
  for (std::size_t i = bin * entries; i < (bin + 1) * entries; ++i) {
    unpolarized.estimates.push_back({values[i].unpolarized, std::sqrt(variances[i].unpolarized)});
    polarized.estimates.push_back({values[i].polarized, std::sqrt(variances[i].polarized)});
  }
}

}  // namespace mellinfit
