#include "mellinfit/grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mellinfit {
namespace {

std::vector<PartonValues> densities_at(const std::vector<double>& nodes, const GridSlot& slot,
                                       double mu2, const Convolution& with) {
  std::vector<PartonValues> densities;
  densities.reserve(nodes.size());
  for (const double x : nodes) densities.push_back(with.xf(slot, x, mu2));
  return densities;
}

std::vector<double> combine(const std::vector<PartonValues>& densities,
                            const PartonValues& factors) {
  std::vector<double> sums;
  sums.reserve(densities.size());
  for (const PartonValues& xf : densities) {
    sums.push_back(std::inner_product(xf.begin(), xf.end(), factors.begin(), 0.0));
  }
  return sums;
}

double bilinear(const std::vector<double>& left, const std::vector<double>& weights,
                const std::vector<double>& right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    sum +=
        left[i] * std::inner_product(right.begin(), right.end(), &weights[i * right.size()], 0.0);
  }
  return sum;
}

/// With zeros from x = 1 on.
std::vector<PartonValues> densities_over_z(const std::vector<double>& nodes, double z,
                                           const GridSlot& slot, double mu2,
                                           const Convolution& with) {
  std::vector<PartonValues> densities(nodes.size());
  for (std::size_t i = 0; i < nodes.size() && nodes[i] < z; ++i) {
    densities[i] = with.xf(slot, nodes[i] / z, mu2);
  }
  return densities;
}

void add_hadron_subgrid(const GridFile& grid, const GridVariant& variant,
                        const HadronSubgrid& subgrid, const Convolution& with,
                        std::vector<double>& by_channel) {
  const double mu_f2 = with.xi_f * with.xi_f * subgrid.mu_f2;
  const double alphas = with.alphas(with.xi_r * with.xi_r * subgrid.mu_r2);
  const auto third =
      densities_at(subgrid.z, variant.slots[2], with.xi_frag * with.xi_frag * subgrid.mu_f2, with);
  for (std::size_t k = 0; k < subgrid.z.size(); ++k) {
    std::map<std::size_t, std::vector<double>> by_luminosity;
    for (const HadronTerm& term : subgrid.terms) {
      const GridOrder& order = grid.orders[term.order];
      const double factor = order.factor(alphas, with.xi_r, with.xi_f, with.xi_frag) *
                            variant.tables[term.z_weights][k];
      if (factor == 0 || (with.max_loops && order.loops > *with.max_loops)) continue;
      const std::vector<double>& weights = variant.tables[term.weights];
      auto& sum = by_luminosity.try_emplace(term.luminosity, weights.size()).first->second;
      for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * weights[i];
    }
    const auto first = densities_over_z(subgrid.xz1, subgrid.z[k], variant.slots[0], mu_f2, with);
    const auto second = densities_over_z(subgrid.xz2, subgrid.z[k], variant.slots[1], mu_f2, with);
    for (const auto& [index, weights] : by_luminosity) {
      const Luminosity& luminosity = grid.luminosities[index];
      for (const PartonProduct& product : luminosity.products) {
        by_channel[luminosity.channel] +=
            combine({third[k]}, product.third).front() *
            bilinear(combine(first, product.first), weights, combine(second, product.second));
      }
    }
  }
}

}  // namespace

double GridOrder::factor(double alphas, double xi_r, double xi_f, double xi_frag) const {
  return std::pow(alphas, alphas_power) * std::pow(2 * std::log(xi_r), log_r_power) *
         std::pow(2 * std::log(xi_f), log_f_power) *
         std::pow(2 * std::log(xi_frag), log_frag_power);
}

int GridVariant::polarized_slots() const {
  return static_cast<int>(std::ranges::count(slots, SlotKind::kPolarized, &GridSlot::kind));
}

const GridVariant* GridFile::find_variant(int polarized_slots) const {
  const auto found = std::ranges::find(variants, polarized_slots, &GridVariant::polarized_slots);
  return found == variants.end() ? nullptr : &*found;
}

std::vector<double> convolve(const GridFile& grid, const GridVariant& variant, std::size_t bin,
                             const Convolution& with) {
  std::vector<double> by_channel(grid.channels.size());
  for (const Subgrid& subgrid : variant.bins.at(bin).subgrids) {
    const double mu_f2 = with.xi_f * with.xi_f * subgrid.mu_f2;
    const double alphas = with.alphas(with.xi_r * with.xi_r * subgrid.mu_r2);
    const auto first = densities_at(subgrid.x1, variant.slots.front(), mu_f2, with);
    const auto second = densities_at(subgrid.x2, variant.slots.back(), mu_f2, with);
    for (const GridTerm& term : subgrid.terms) {
      const GridOrder& order = grid.orders[term.order];
      if (with.max_loops && order.loops > *with.max_loops) continue;
      const double factor = order.factor(alphas, with.xi_r, with.xi_f);
      const Luminosity& luminosity = grid.luminosities[term.luminosity];
      for (const PartonProduct& product : luminosity.products) {
        const auto right = second.empty() ? std::vector{1.0} : combine(second, product.second);
        by_channel[luminosity.channel] +=
            factor * bilinear(combine(first, product.first), term.weights, right);
      }
    }
  }
  for (const HadronSubgrid& subgrid : variant.bins[bin].hadron_subgrids) {
    add_hadron_subgrid(grid, variant, subgrid, with, by_channel);
  }
  return by_channel;
}

}  // namespace mellinfit
