#include "grids/generator/jets/slices.h"

#include <algorithm>
#include <cmath>

#include "qcd/mellin/contour.h"

namespace mellinfit {
namespace {

constexpr int kMinSlices = 3;
constexpr int kMaxSlices = 24;

/// ∫ from t to 1 of the Lagrange polynomial of one of n Gauss nodes, over its whole integral:
/// (1 - t)/2 + Σ P_k(node) [P_(k-1)(t) - P_(k+1)(t)]/2 with Legendre's P_k, for 0 < k < n.
double share_above(double t, double node, std::size_t n) {
  double share = (1 - t) / 2;
  std::array at_t = {1.0, t};
  std::array at_node = {1.0, node};
  for (std::size_t degree = 1; degree < n; ++degree) {
    const auto k = static_cast<double>(degree);
    const double next = ((2 * k + 1) * t * at_t[1] - k * at_t[0]) / (k + 1);
    share += at_node[1] * (at_t[0] - next) / 2;
    at_t = {at_t[1], next};
    at_node = {at_node[1], ((2 * k + 1) * node * at_node[1] - k * at_node[0]) / (k + 1)};
  }
  return share;
}

double scale_at(Range bin, double position) {
  return bin.low * std::pow(bin.high / bin.low, (position + 1) / 2);
}

/// The worst relative error of n slices for a softly and a steeply falling spectrum.
double rule_error(Range bin, double limit, int n, bool with_thresholds) {
  const QuadratureRule rule = gauss_legendre(n, -1, 1);
  double worst = 0;
  for (const double power : {5.0, 18.0}) {
    const auto sum_above = [&](const QuadratureRule& points, double t) {
      double sum = 0;
      for (std::size_t i = 0; i < points.nodes.size(); ++i) {
        const double scale = scale_at(bin, points.nodes[i]);
        sum += points.weights[i] * share_above(t, points.nodes[i], points.nodes.size()) *
               std::pow(scale, -3) * std::pow(1 - scale / limit, power);
      }
      return sum;
    };
    static const QuadratureRule fine = gauss_legendre(2 * kMaxSlices, -1, 1);
    const double whole = sum_above(fine, -1);
    worst = std::max(worst, std::abs(sum_above(rule, -1) / whole - 1));
    if (!with_thresholds) continue;
    // Thresholds are spread over the bin, so their errors largely cancel.
    for (const double t : {-0.6, -0.3, 0.0, 0.3}) {
      worst = std::max(worst, 0.1 * std::abs(sum_above(rule, t) - sum_above(fine, t)) / whole);
    }
  }
  return worst;
}

int slices_for(Range bin, double limit, bool with_thresholds) {
  constexpr double kTolerance = 3e-6;
  int n = kMinSlices;
  while (n < kMaxSlices && rule_error(bin, limit, n, with_thresholds) > kTolerance) ++n;
  return n;
}

}  // namespace

Slices::Slices(std::vector<Range> bins, double limit, double smooth_from) : bins_(std::move(bins)) {
  for (std::size_t b = 0; b < bins_.size(); ++b) {
    first_.push_back(slices_.size());
    Range& bin = bins_[b];
    if (bin.is_point()) {
      slices_.push_back({b, bin.low});
      positions_.push_back(0);
      continue;
    }
    bin.high = std::min(bin.high, limit);
    const QuadratureRule rule =
        gauss_legendre(slices_for(bin, limit, bin.low < smooth_from), -1, 1);
    for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
      const double scale = scale_at(bin, rule.nodes[i]);
      slices_.push_back({b, scale, rule.weights[i] * scale * std::log(bin.high / bin.low) / 2});
      positions_.push_back(rule.nodes[i]);
    }
  }
  first_.push_back(slices_.size());
}

void Slices::steps_above(double threshold, std::vector<Step>& steps) const {
  steps.clear();
  const std::size_t b =
      std::ranges::upper_bound(bins_, threshold, {}, &Range::high) - bins_.begin();
  if (b == bins_.size()) return;
  const Range bin = bins_[b];
  if (threshold <= bin.low) {
    steps.push_back({first_[b], 1});
    return;
  }
  const double t = 2 * std::log(threshold / bin.low) / std::log(bin.high / bin.low) - 1;
  double reached = 0;
  for (std::size_t i = first_[b]; i < first_[b + 1]; ++i) {
    const double share = share_above(t, positions_[i], first_[b + 1] - first_[b]);
    steps.push_back({i, share - reached});
    reached = share;
  }
  if (b + 1 < bins_.size()) steps.push_back({first_[b + 1], 1 - reached});
}

}  // namespace mellinfit
