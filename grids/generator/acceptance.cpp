#include "grids/generator/acceptance.h"

#include <algorithm>
#include <cmath>

#include "grids/generator/luminosity_values.h"
#include "grids/interpolation.h"

namespace mellinfit {
namespace {

constexpr std::size_t kNodes = FineAxis::kNodes;

/// A single event has a kink in η where an x reaches 1, so the steps must be as fine as the mesh's.
QuadratureRule eta_rule(Range eta, PartonicRegion region) {
  const double span = std::min(std::log((1 - region.b_min) / region.a_min),
                               std::log((1 - region.a_min) / region.b_min));
  const double points = 32 + 128 * std::min((eta.high - eta.low) / span, 1.0);
  return gauss_legendre(static_cast<int>(points), eta.low, eta.high);
}

/// [x node][mesh node]: the share of each x node in x = scale / (mesh node).
Matrix shares(const XAxis& x_axis, const FineAxis& mesh, double scale) {
  Matrix matrix(x_axis.nodes().size(), kNodes);
  for (std::size_t p = 0; p < kNodes; ++p) {
    const std::vector<double> basis = x_axis.basis(scale / mesh.node(p));
    for (std::size_t i = 0; i < basis.size(); ++i) matrix(i, p) = basis[i];
  }
  return matrix;
}

/// Adds first · layer · secondᵀ to the terms of one layer, which start at `offset` in each subgrid.
void add_projection(const Matrix& layer, const Matrix& first, const Matrix& second, double weight,
                    std::size_t offset, std::array<Subgrid, 2>& by_spin) {
  const std::size_t components = layer.columns() / kNodes;
  const Matrix half = multiply(first, layer);
  Matrix block(kNodes, components);
  for (std::size_t i = 0; i < first.rows(); ++i) {
    std::ranges::copy(half.row(i), block.values().begin());
    const Matrix full = multiply(second, block);
    for (std::size_t c = 0; c < components; ++c) {
      double* row = &by_spin[c % 2].terms[offset + c / 2].weights[i * second.rows()];
      for (std::size_t j = 0; j < second.rows(); ++j) row[j] += weight * full(j, c);
    }
  }
}

/// The least x of one beam at which a mesh node has weight while the other beam has x < 1. A tight
/// bound matters near the kinematic limit, where densities fall by many orders of magnitude.
double lowest_x(double reduced_pt, const QuadratureRule& etas, double direction,
                const FineAxis& own, const FineAxis& other) {
  double lowest = 1;
  for (const double eta : etas.nodes) {
    const double growth = std::exp(direction * eta);
    const double highest_node = (1 - reduced_pt / (growth * other.reach())) * own.reach();
    lowest = std::min(lowest, reduced_pt * growth / highest_node);
  }
  return lowest;
}

std::array<Subgrid, 2> project_slice(const PartonicTable& table, const Acceptance::Slice& slice,
                                     const QuadratureRule& etas) {
  const double reduced = slice.reduced_pt;
  const XAxis x1(lowest_x(reduced, etas, 1, table.a_axis(), table.b_axis()));
  const XAxis x2(lowest_x(reduced, etas, -1, table.b_axis(), table.a_axis()));
  Subgrid empty{slice.pt * slice.pt, slice.pt * slice.pt, x1.nodes(), x2.nodes()};
  for (std::size_t layer = 0; layer < table.layers(); ++layer) {
    for (std::size_t l = 0; l < table.luminosities(); ++l) {
      empty.terms.push_back({layer, l, std::vector<double>(empty.x1.size() * empty.x2.size())});
    }
  }
  std::array by_spin = {empty, empty};
  for (std::size_t k = 0; k < etas.nodes.size(); ++k) {
    const Matrix first = shares(x1, table.a_axis(), reduced * std::exp(etas.nodes[k]));
    const Matrix second = shares(x2, table.b_axis(), reduced * std::exp(-etas.nodes[k]));
    for (std::size_t layer = 0; layer < table.layers(); ++layer) {
      add_projection(table.layer(layer), first, second, slice.weight * etas.weights[k],
                     layer * table.luminosities(), by_spin);
    }
  }
  for (Subgrid& subgrid : by_spin) drop_empty_terms(subgrid);
  return by_spin;
}

}  // namespace

double max_pt(double sqrt_s, Range eta) {
  return sqrt_s / (2 * std::cosh(std::clamp(0.0, eta.low, eta.high)));
}

Acceptance::Acceptance(double sqrt_s, Range eta, const QuadratureRule& pt, double factor) {
  for (std::size_t i = 0; i < pt.nodes.size(); ++i) {
    const double reduced = pt.nodes[i] / sqrt_s;
    const double limit = std::acosh(1 / (2 * reduced));
    const Range open{std::max(eta.low, -limit), std::min(eta.high, limit)};
    slices_.push_back({pt.nodes[i], reduced, open,
                       factor * kPicobarnGeV2 * pt.weights[i] * 2 / std::pow(pt.nodes[i], 3)});
    region_.a_min = std::min(region_.a_min, reduced * std::exp(open.low));
    region_.b_min = std::min(region_.b_min, reduced * std::exp(-open.high));
  }
}

std::vector<SpinPair> Acceptance::response(PartonicPoint point,
                                           const std::vector<Luminosity>& luminosities,
                                           const ModelDensities& densities) const {
  static const QuadratureRule rule = gauss_legendre(20, 0, 1);
  std::vector<SpinPair> sums(luminosities.size());
  for (const Slice& slice : slices_) {
    const double low = std::max(slice.eta.low, std::log(slice.reduced_pt / point.b));
    const double width = std::min(slice.eta.high, std::log(point.a / slice.reduced_pt)) - low;
    for (std::size_t k = 0; width > 0 && k < rule.nodes.size(); ++k) {
      const double growth = std::exp(low + width * rule.nodes[k]);
      const double x1 = slice.reduced_pt * growth / point.a;
      const double x2 = slice.reduced_pt / (growth * point.b);
      sum_products(luminosities, factors_at(x1, &PartonProduct::first, luminosities, densities),
                   factors_at(x2, &PartonProduct::second, luminosities, densities),
                   [&](std::size_t l, SpinPair value) {
                     sums[l] += slice.weight * width * rule.weights[k] * value;
                   });
    }
  }
  return sums;
}

PartonicTable Acceptance::response(const std::vector<Luminosity>& luminosities,
                                   const ModelDensities& densities) const {
  PartonicTable table(region_, luminosities.size(), 0, 1);
  std::vector<std::vector<SpinPair>> second(kNodes);
  for (const Slice& slice : slices_) {
    // Summed over many events the kinks average out, and few steps will do.
    const int points = 24 + static_cast<int>(8 * (slice.eta.high - slice.eta.low));
    const QuadratureRule etas = gauss_legendre(points, slice.eta.low, slice.eta.high);
    for (std::size_t k = 0; k < etas.nodes.size(); ++k) {
      const double growth = std::exp(etas.nodes[k]);
      const double weight = slice.weight * etas.weights[k];
      for (std::size_t q = 0; q < kNodes; ++q) {
        second[q] = factors_at(slice.reduced_pt / (growth * table.b_axis().node(q)),
                               &PartonProduct::second, luminosities, densities);
      }
      for (std::size_t p = 0; p < kNodes; ++p) {
        const auto first = factors_at(slice.reduced_pt * growth / table.a_axis().node(p),
                                      &PartonProduct::first, luminosities, densities);
        double* entry = table.layer(0).row(p).data();
        for (const auto& other : second) {
          sum_products(luminosities, first, other, [&](std::size_t, SpinPair value) {
            *entry++ += weight * value.unpolarized;
            *entry++ += weight * value.polarized;
          });
        }
      }
    }
  }
  return table;
}

void Acceptance::project(const PartonicTable& table, BinWeights& unpolarized,
                         BinWeights& polarized) const {
  for (const Slice& slice : slices_) {
    auto by_spin = project_slice(table, slice, eta_rule(slice.eta, region_));
    unpolarized.subgrids.push_back(std::move(by_spin[0]));
    polarized.subgrids.push_back(std::move(by_spin[1]));
  }
}

}  // namespace mellinfit
