#include "grids/generator/partonic_table.h"

#include <algorithm>
#include <cmath>

#include "grids/generator/luminosity_values.h"

namespace mellinfit {
namespace {

constexpr std::size_t kStencil = FineAxis::kStencil;

/// 1 / Π (k - j) over the other nodes j
constexpr std::array<double, kStencil> kLagrangeFactors = [] {
  std::array<double, kStencil> factors{};
  for (std::size_t k = 0; k < kStencil; ++k) {
    factors[k] = 1;
    for (std::size_t j = 0; j < kStencil; ++j) {
      if (j != k) factors[k] /= static_cast<double>(k) - static_cast<double>(j);
    }
  }
  return factors;
}();

void add_multiple(double factor, std::span<const double> from, double* to) {
  for (std::size_t i = 0; i < from.size(); ++i) to[i] += factor * from[i];
}

}  // namespace

FineAxis::FineAxis(double low, double high)
    : log_low_(std::log(low)), step_(std::log(high / low) / kIntervals) {}

double FineAxis::node(std::size_t i) const {
  return std::exp(log_low_ + step_ * (static_cast<double>(i) - kNodesBelow));
}

double FineAxis::reach() const { return std::exp(step_ * kStencil / 2); }

FineAxis::Stencil FineAxis::stencil(double value) const {
  return stencil_at((std::log(value) - log_low_) / step_, kIntervals);
}

FineAxis::Stencil FineAxis::stencil_at(double position, std::size_t intervals) {
  Stencil stencil{
      static_cast<std::size_t>(std::clamp(position, 0.0, static_cast<double>(intervals - 1)))};
  const double offset = position - static_cast<double>(stencil.first) + kNodesBelow;
  double product = 1;
  for (std::size_t k = 0; k < kStencil; ++k) {
    stencil.weights[k] = product * kLagrangeFactors[k];
    product *= offset - static_cast<double>(k);
  }
  product = 1;
  for (std::size_t k = kStencil; k-- > 0;) {
    stencil.weights[k] *= product;
    product *= offset - static_cast<double>(k);
  }
  return stencil;
}

PartonicTable::PartonicTable(PartonicRegion region, std::size_t luminosities,
                             std::size_t first_layer, std::size_t layers)
    : a_(region.a_min, 1 - region.b_min),
      b_(region.b_min, 1 - region.a_min),
      luminosities_(luminosities),
      first_layer_(first_layer),
      row_(kStencil * luminosities * 2) {
  for (std::size_t i = 0; i < layers; ++i) {
    layers_.emplace_back(FineAxis::kNodes, FineAxis::kNodes * luminosities * 2);
  }
}

void PartonicTable::add(PartonicPoint point, std::size_t layer_index,
                        std::span<const SpinPair> weights) {
  const auto a = a_.stencil(point.a);
  const auto b = b_.stencil(point.b);
  double* entry = row_.data();
  for (const double share : b.weights) {
    for (const SpinPair weight : weights) {
      *entry++ = share * weight.unpolarized;
      *entry++ = share * weight.polarized;
    }
  }
  Matrix& values = layer(layer_index);
  for (std::size_t k = 0; k < kStencil; ++k) {
    add_multiple(a.weights[k], row_, &values(a.first + k, b.first * luminosities_ * 2));
  }
}

void PartonicTable::add(const PartonicTable& other, double factor) {
  for (std::size_t i = 0; i < other.layers(); ++i) {
    add_multiple(factor, other.layers_[i].values(), layer(other.first_layer_ + i).values().data());
  }
}

void PartonicTable::interpolate(PartonicPoint point, std::span<SpinPair> values) const {
  const auto a = a_.stencil(point.a);
  const auto b = b_.stencil(point.b);
  std::ranges::fill(values, SpinPair{});
  for (std::size_t k = 0; k < kStencil; ++k) {
    const double* entry = &layers_.front().row(a.first + k)[b.first * luminosities_ * 2];
    for (const double share : b.weights) {
      for (SpinPair& value : values) {
        value += a.weights[k] * share * SpinPair{entry[0], entry[1]};
        entry += 2;
      }
    }
  }
}

std::vector<SpinPair> PartonicTable::integrate(const PartonicTable& weights,
                                               std::size_t layer_index) const {
  return dot_by_luminosity(weights.layer(layer_index).values(), layers_.front().values(),
                           luminosities_);
}

}  // namespace mellinfit
