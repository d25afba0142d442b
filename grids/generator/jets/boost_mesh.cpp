#include "grids/generator/jets/boost_mesh.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "grids/generator/acceptance.h"
#include "grids/generator/luminosity_values.h"
#include "grids/interpolation.h"

namespace mellinfit {
namespace {

constexpr int kWidth = FineAxis::kStencil;
constexpr int kBelow = FineAxis::kNodesBelow;

/// Towards the kinematic limit the densities fall ever faster, and the step must shrink.
double step_for(const JetObservable& observable, double sqrt_s, Range bin) {
  constexpr double kLargestStep = 0.05;
  constexpr double kStepsToLimit = 28;
  constexpr double kMostSteps = 256;
  const double r = bin.low / sqrt_s;
  return std::min(kLargestStep, std::max(std::log(observable.reach() / r) / kStepsToLimit,
                                         std::log(observable.top_scale() / r) / kMostSteps));
}

/// Integrates the stencils of an axis from `low` to `high`, which are positions on it: calls
/// visit(position, weight, stencil) at the points of a Gauss rule in each cell.
template <typename Visit>
void integrate_stencils(double low, double high, std::size_t nodes, Visit visit) {
  for (int cell = static_cast<int>(low); low < high && cell < high; ++cell) {
    const auto rule =
        gauss_legendre(kWidth, std::max<double>(cell, low), std::min(cell + 1.0, high));
    for (int i = 0; i < kWidth; ++i) {
      visit(rule.nodes[i], rule.weights[i],
            FineAxis::stencil_at(rule.nodes[i], nodes + 1 - kWidth));
    }
  }
}

/// The weights of the nodes y = m · step in the integral over the windows, for |m| ≤ `reach`.
std::vector<double> window_weights(const std::vector<Range>& windows, double step, int reach) {
  const int half = reach + kWidth;  // Beyond this, no stencil touches those nodes.
  std::vector<double> weights(2 * half + kWidth - 1);
  const auto position = [&](double y) { return std::clamp(y / step + half, 0.0, 2.0 * half); };
  for (const Range& window : windows) {
    integrate_stencils(position(window.low), position(window.high), weights.size(),
                       [&](double, double weight, const FineAxis::Stencil& stencil) {
                         for (int k = 0; k < kWidth; ++k) {
                           weights[stencil.first + k] += step * weight * stencil.weights[k];
                         }
                       });
  }
  const auto middle = weights.begin() + half + kBelow;
  return {middle - reach, middle + reach + 1};
}

/// [lattice][x node]: the share of each x node in the densities on a lattice. They may end abruptly
/// at x = 1, where the weights are smooth. So near there the weights are interpolated instead, and
/// integrated up to 1.
Matrix lattice_shares(const XAxis& axis, const std::vector<double>& xs, double step) {
  Matrix shares(xs.size(), axis.nodes().size());
  const std::size_t near_one = xs.size() - kWidth - kWidth / 2;
  for (std::size_t p = 0; p < near_one; ++p) {
    std::ranges::copy(axis.basis(std::max(xs[p], axis.nodes().front())), shares.row(p).begin());
  }
  const double at_one = -std::log(xs[kBelow]) / step;
  integrate_stencils(
      static_cast<double>(near_one - kWidth), at_one, xs.size(),
      [&](double position, double weight, const FineAxis::Stencil& stencil) {
        const auto basis = axis.basis(std::exp((position - at_one) * step));
        for (std::size_t p = std::max(stencil.first, near_one); p < stencil.first + kWidth; ++p) {
          blas::add_multiple(shares.row(p), weight * stencil.weights[p - stencil.first], basis);
        }
      });
  return shares;
}

}  // namespace

double BoostMesh::depth_for(const JetObservable& observable, double sqrt_s, Range lowest,
                            Range highest) {
  return std::log(observable.top_scale() * sqrt_s / lowest.low) /
         step_for(observable, sqrt_s, highest);
}

BoostMesh::BoostMesh(const JetObservable& observable, const ProcessFlavours& flavours,
                     double sqrt_s, const std::vector<Range>& bins)
    : observable_(observable),
      flavours_(flavours),
      sqrt_s_(sqrt_s),
      slices_(bins, sqrt_s * observable.reach(), observable.highest_threshold()),
      lowest_(bins.front().low / sqrt_s),
      step_(step_for(observable, sqrt_s, bins.back())),
      depth_(static_cast<int>(depth_for(observable, sqrt_s, bins.front(), bins.back())) + 1),
      boost_(depth_ + kWidth) {
  // A mark's rapidity is limited by momentum conservation, to its depth + ln 2 beyond the windows
  // at most, and matters only while the rest of the depth leaves room for the boost.
  const double own = depth_ + std::numbers::ln2 / step_;
  rapidity_ =
      static_cast<int>((own + std::min(observable.max_rapidity() / step_, own)) / 2) + kWidth / 2;

  const int reach = boost_ + rapidity_ + kWidth;
  const std::vector<double> weights = window_weights(observable.windows(), step_, reach);
  kernel_ = Matrix(2 * boost_ + 1, 2 * rapidity_ + kWidth - 1);
  for (std::size_t j = 0; j < kernel_.rows(); ++j) {
    for (std::size_t k = 0; k < kernel_.columns(); ++k) {
      kernel_(j, k) = weights[j + k + reach - boost_ - rapidity_ - kBelow];
    }
  }
}

Matrix BoostMesh::empty_sheet() const {
  return {kernel_.columns(), (depth_ + kWidth - 1) * components()};
}

FineAxis::Stencil BoostMesh::depth_stencil(double scale) const {
  return FineAxis::stencil_at(std::log(observable_.top_scale() / scale) / step_, depth_);
}

FineAxis::Stencil BoostMesh::rapidity_stencil(double rapidity) const {
  const int intervals = 2 * rapidity_;
  return FineAxis::stencil_at(std::clamp<double>(rapidity / step_ + rapidity_, 0, intervals),
                              intervals);
}

// dx1 dx2 f f = 2 dQ/Q dY · x1 f · x2 f, and a partonic cross section goes as 1/s = scale²/Q².
double BoostMesh::unit(std::size_t slice) const {
  return kPicobarnGeV2 * slices_[slice].weight * 2 / std::pow(slices_[slice].scale, 3);
}

std::vector<double> BoostMesh::lattice(std::size_t slice) const {
  const double start = slices_[slice].scale / (sqrt_s_ * observable_.top_scale());
  std::vector<double> xs;
  constexpr int kHalfWidth = kWidth / 2;
  for (int p = -boost_ - kBelow; start * std::exp((p - kHalfWidth) * step_) < 1; ++p) {
    xs.push_back(start * std::exp(p * step_));
  }
  return xs;
}

template <typename Visit>
void BoostMesh::for_each_node(std::size_t lattice_size, Visit visit) const {
  const std::size_t last = kernel_.rows() - 1;
  const std::size_t depths = depth_ + kWidth - 1;
  for (std::size_t j = 0; j <= last; ++j) {
    for (std::size_t d = 0; d < depths && d + std::max(j, last - j) < lattice_size; ++d) {
      visit(j, d * components(), d + j, d + last - j);
    }
  }
}

Matrix BoostMesh::response(std::size_t slice, const ModelDensities& densities) const {
  const auto& luminosities = flavours_.luminosities;
  std::vector<std::vector<SpinPair>> first;
  std::vector<std::vector<SpinPair>> second;
  for (const double x : lattice(slice)) {
    first.push_back(factors_at(x, &PartonProduct::first, luminosities, densities));
    second.push_back(factors_at(x, &PartonProduct::second, luminosities, densities));
  }
  const double factor = unit(slice);
  Matrix values(kernel_.rows(), (depth_ + kWidth - 1) * components());
  for_each_node(first.size(), [&](std::size_t j, std::size_t column, std::size_t p, std::size_t q) {
    sum_products(luminosities, first[p], second[q], [&](std::size_t l, SpinPair value) {
      values(j, column + 2 * l) = factor * value.unpolarized;
      values(j, column + 2 * l + 1) = factor * value.polarized;
    });
  });
  return multiply(kernel_, values, Transposed::kLeft);
}

std::array<Subgrid, 2> BoostMesh::project(std::size_t slice,
                                          const std::vector<Matrix>& boosted) const {
  const double scale = slices_[slice].scale;
  // The stencils spread a little weight below the least x of any event.
  const double x_min = observable_.lowest_x(scale / sqrt_s_) * std::exp(-kWidth * step_);
  const XAxis axis(x_min);
  const std::vector<double> xs = lattice(slice);
  const Matrix shares = lattice_shares(axis, xs, step_);

  const Subgrid empty{scale * scale, scale * scale, axis.nodes(), axis.nodes()};
  std::array by_spin = {empty, empty};
  const double factor = unit(slice);
  Matrix weights(xs.size(), xs.size());
  for (std::size_t order = 0; order < boosted.size(); ++order) {
    for (std::size_t c = 0; c < components() && boosted[order].rows() > 0; ++c) {
      for_each_node(xs.size(),
                    [&](std::size_t j, std::size_t column, std::size_t p, std::size_t q) {
                      weights(p, q) = factor * boosted[order](j, column + c);
                    });
      const Matrix term = multiply(shares, multiply(weights, shares), Transposed::kLeft);
      by_spin[c % 2].terms.push_back({order, c / 2, {term.values().begin(), term.values().end()}});
    }
  }
  for (Subgrid& subgrid : by_spin) drop_empty_terms(subgrid);
  return by_spin;
}

}  // namespace mellinfit
