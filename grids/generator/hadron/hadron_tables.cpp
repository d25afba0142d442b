#include "grids/generator/hadron/hadron_tables.h"

#include <algorithm>
#include <cmath>

#include "base/matrix.h"
#include "base/system/parallel.h"
#include "grids/interpolation.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {
namespace {

constexpr std::size_t kHadronLayers = 4;

/// The weights of a PointSink at one point, as [layer][class][spin].
struct WeightedPoint {
  PartonicPoint point;
  std::vector<double> weights;

  void add(HadronLayer layer, std::size_t index, SpinPair value) {
    double* entry = &weights[layer * (weights.size() / kHadronLayers) + 2 * index];
    entry[0] += value.unpolarized;
    entry[1] += value.polarized;
  }
};

constexpr std::array kCorrectionLayers = {kHadronCentral, kHadronLogF, kHadronLogFrag};

template <typename Value>
const Value& layer_of(const HadronCorrections<Value>& terms, HadronLayer layer) {
  return layer == kHadronCentral ? terms.central
         : layer == kHadronLogF  ? terms.log_f
                                 : terms.log_frag;
}

/// The points of one partonic rapidity: the threshold, and then a + b = 1 - m down to the region's
/// edge. The threshold gets its integral over m, less what the other points hold of that.
std::vector<WeightedPoint> points_along(const InclusiveParton& partons, PartonicRegion region,
                                        double rapidity, double step, const QuadratureRule& rule) {
  const PartonicPoint born{1 / (1 + std::exp(-2 * rapidity)), 1 / (1 + std::exp(2 * rapidity))};
  const double pt2 = born.a * born.b;
  const double measure = 2 * pt2 * pt2 * step;  // db = 2ab dη*, and the sink asks for one more ab.
  const auto thresholds = partons.threshold(born, pt2);
  const std::vector<double> zeros(kHadronLayers * thresholds.size() * 2);
  std::vector<WeightedPoint> points = {{born, zeros}};
  points.reserve(rule.nodes.size() + 1);

  const double log_edge = std::log(std::max(region.a_min / born.a, region.b_min / born.b));
  const double log_max = std::log(-std::expm1(log_edge));
  std::array powers = {1.0, log_max, log_max * log_max};
  for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
    const double r = rule.nodes[k];  // ln(1 - m) ∝ r² flattens ln m.
    const double sum = std::exp(log_edge * r * r);
    const double m = -std::expm1(log_edge * r * r);
    const double dm = -2 * log_edge * r * sum * rule.weights[k];
    powers[1] -= dm / m;
    powers[2] -= 2 * std::log(m) * dm / m;
    WeightedPoint& entry = points.emplace_back(PartonicPoint{sum * born.a, sum * born.b}, zeros);
    const auto densities = partons.density(entry.point, m, sum * sum * pt2);
    for (std::size_t i = 0; i < densities.size(); ++i) {
      for (const HadronLayer layer : kCorrectionLayers) {
        entry.add(layer, i, measure * sum * sum * sum * dm * layer_of(densities[i], layer));
      }
    }
  }
  for (std::size_t i = 0; i < thresholds.size(); ++i) {
    points.front().add(kHadronBorn, i, measure * thresholds[i].born);
    for (const HadronLayer layer : kCorrectionLayers) {
      const auto& series = layer_of(thresholds[i].corrections, layer);
      for (std::size_t n = 0; n < series.size(); ++n) {
        points.front().add(layer, i, measure * powers[n] * series[n]);
      }
    }
  }
  return points;
}

/// The least x z of the first beam, which is reached where the second has x z = 1.
double lowest_product(double reduced_pt, Range eta) {
  const double growth = std::exp(std::clamp(std::log(2 * reduced_pt), eta.low, eta.high));
  return reduced_pt * growth / (1 - reduced_pt / growth);
}

class EtaProjection {
 public:
  EtaProjection(double reduced_pt, Range eta)
      : reduced_pt_(reduced_pt),
        eta_(eta),
        rule_(gauss_legendre(12 + static_cast<int>(8 * (eta.high - eta.low)), 0, 1)),
        first_(lowest_product(reduced_pt, eta)),
        second_(lowest_product(reduced_pt, {-eta.high, -eta.low})) {}

  const XAxis& first() const { return first_; }
  const XAxis& second() const { return second_; }

  /// [component][i][j], summed over the points.
  Matrix operator()(const std::vector<WeightedPoint>& points) const {
    Matrix weights(points.size(), points.front().weights.size());
    Matrix shares(points.size(), first_.nodes().size() * second_.nodes().size());
    for (std::size_t p = 0; p < points.size(); ++p) {
      std::ranges::copy(points[p].weights, weights.row(p).begin());
      std::ranges::copy(node_shares(points[p].point).values(), shares.row(p).begin());
    }
    return multiply(weights, shares, Transposed::kLeft);
  }

 private:
  Matrix node_shares(PartonicPoint point) const {
    const double low = std::max(eta_.low, std::log(reduced_pt_ / point.b));
    const double width = std::min(eta_.high, std::log(point.a / reduced_pt_)) - low;
    Matrix left(rule_.nodes.size(), first_.nodes().size());
    Matrix right(rule_.nodes.size(), second_.nodes().size());
    for (std::size_t k = 0; width > 0 && k < rule_.nodes.size(); ++k) {
      const double growth = std::exp(low + width * rule_.nodes[k]);
      blas::add_multiple(left.row(k), width * rule_.weights[k],
                         first_.basis(reduced_pt_ * growth / point.a));
      std::ranges::copy(second_.basis(reduced_pt_ / (growth * point.b)), right.row(k).begin());
    }
    return multiply(left, right, Transposed::kLeft);
  }

  double reduced_pt_;
  Range eta_;
  QuadratureRule rule_;
  XAxis first_;
  XAxis second_;
};

}  // namespace

HadronTables make_hadron_tables(const InclusiveParton& partons, bool corrections, double reduced_pt,
                                Range eta, int threads) {
  const double limit = std::acosh(1 / (2 * reduced_pt));
  eta = {std::max(eta.low, -limit), std::min(eta.high, limit)};
  const PartonicRegion region{reduced_pt * std::exp(eta.low), reduced_pt * std::exp(-eta.high)};
  const double span = region.max_rapidity() - region.min_rapidity();
  const QuadratureRule rapidities =
      gauss_legendre(20 + static_cast<int>(4 * span), region.min_rapidity(), region.max_rapidity());
  const QuadratureRule masses =
      corrections ? gauss_legendre(18 + static_cast<int>(2 * span), 0, 1) : QuadratureRule{};

  std::vector<std::vector<WeightedPoint>> lines(rapidities.nodes.size());
  for_each_index(lines.size(), threads, [&](std::size_t i) {
    lines[i] = points_along(partons, region, rapidities.nodes[i], rapidities.weights[i], masses);
  });
  const EtaProjection project(reduced_pt, eta);
  Matrix sums = project(lines.front());
  for (std::size_t i = 1; i < lines.size(); ++i) {
    blas::add_multiple(sums.values(), 1, project(lines[i]).values());
  }

  HadronTables tables{project.first().nodes(), project.second().nodes()};
  const std::size_t classes = sums.rows() / (2 * kHadronLayers);
  for (std::size_t spin = 0; spin < 2; ++spin) {
    tables.weights[spin].resize(corrections ? kHadronLayers : 1);
    for (std::size_t row = 0; row < tables.weights[spin].size() * classes; ++row) {
      const auto values = sums.row(2 * row + spin);
      auto& weights = tables.weights[spin][row / classes].emplace_back();
      if (std::ranges::any_of(values, [](double value) { return value != 0; })) {
        // Single precision is far below the quadrature's error, and halves the file.
        weights.reserve(values.size());
        for (const double value : values) weights.push_back(static_cast<float>(value));
      }
    }
  }
  return tables;
}

}  // namespace mellinfit
