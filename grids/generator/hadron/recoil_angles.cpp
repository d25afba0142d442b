#include "grids/generator/hadron/recoil_angles.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "qcd/mellin/contour.h"

// The three poles and their antipodes lie on one great circle, the equator. The directions nearest
// to a pole form a lune, in which the integrand has no other singularity, so Gauss rules converge
// exponentially. A quarter of a lune is a square at the pole, cut into two triangles, and a strip
// up to the north. Poles may be very close to each other, so the rules are graded in logarithms.

namespace mellinfit {
namespace {

using std::numbers::pi;

constexpr int kAcrossNodes = 5;
constexpr int kMaxGradedNodes = 64;
/// The pole's residue is read off this close to it, relative to the next singularity.
constexpr double kAtPole = 1e-9;

const QuadratureRule& unit_rule(int nodes) {
  static const std::vector<QuadratureRule> rules = [] {
    std::vector<QuadratureRule> all(kMaxGradedNodes + 1);
    for (int count = 1; count <= kMaxGradedNodes; ++count) all[count] = gauss_legendre(count, 0, 1);
    return all;
  }();
  return rules.at(nodes);
}

const QuadratureRule& graded_rule(double log_range) {
  return unit_rule(std::min(4 + static_cast<int>(2 * log_range), kMaxGradedNodes));
}

class RecoilSphere {
 public:
  RecoilSphere(PartonicPoint point, double mass2) {
    const auto [a, b] = point;
    const double first = 2 * std::atan(std::sqrt(b * mass2 / a));
    const double second = 2 * std::atan(std::sqrt(a * mass2 / b));
    const double outer = 2 * std::atan(std::sqrt(a * b / mass2));
    longitudes_ = {-first, second, 0};
    gaps_ = {{{outer, first}, {second, outer}, {first, second}}};
    with_pair_ = {-(a + mass2), -(b + mass2), a + b};
    fixed_[0][1] = fixed_[1][0] = 1;
    fixed_[0][2] = fixed_[2][0] = -b;
    fixed_[1][2] = fixed_[2][1] = -a;
    fixed_[3][4] = fixed_[4][3] = mass2;
  }

  std::vector<RecoilDirection> directions() && {
    for (int pole = 0; pole < 3; ++pole) {
      const auto [west, east] = gaps_.at(pole);
      add_square(pole, -west / 2, east);
      add_square(pole, east / 2, west);
      add_strip(pole, -west / 2);
      add_strip(pole, east / 2);
    }
    return std::move(directions_);
  }

 private:
  /// `edge` is the longitude of the lune's edge, and `behind` the distance to the next pole on the
  /// other side.
  void add_square(int pole, double edge, double behind) {
    const double side = std::abs(edge);
    const double scale = std::min(1.0, behind / side);
    const double range = std::log1p(1 / scale);
    const QuadratureRule& radial = graded_rule(range);
    const QuadratureRule& across = unit_rule(kAcrossNodes);
    for (std::size_t i = 0; i < across.nodes.size(); ++i) {
      const double t = across.nodes[i];
      const auto add_rays = [&](double r, double weight) {
        const double area = across.weights[i] * weight * side * side * r * r;
        add(pole, r * edge, r * t * side, area);
        add(pole, r * t * edge, r * side, area);
      };
      // The counterterm reaches to 1 - cos θ = 2, which is θ = 2 in its small-angle form.
      double at_pole = std::log(side * std::hypot(1.0, t) / 2);
      for (std::size_t k = 0; k < radial.nodes.size(); ++k) {
        const double r = scale * std::expm1(range * radial.nodes[k]);
        const double step = radial.weights[k] * range * (r + scale) / r;
        add_rays(r, step);
        at_pole -= step;
      }
      add_rays(kAtPole * scale, at_pole);
    }
  }

  void add_strip(int pole, double edge) {
    const double side = std::abs(edge);
    const double range = std::log(pi / (2 * side));
    const QuadratureRule& along = graded_rule(range);
    const QuadratureRule& across = unit_rule(kAcrossNodes - 1);
    for (std::size_t k = 0; k < along.nodes.size(); ++k) {
      const double latitude = side * std::exp(range * along.nodes[k]);
      for (std::size_t i = 0; i < across.nodes.size(); ++i) {
        add(pole, across.nodes[i] * edge, latitude,
            along.weights[k] * range * latitude * across.weights[i] * side);
      }
    }
  }

  /// The longitude is counted from the pole. The south is the mirror image of the north.
  void add(int pole, double longitude, double latitude, double area) {
    const double height = std::pow(std::sin(latitude / 2), 2);
    const double cosine = 1 - 2 * height;
    RecoilDirection& direction = directions_.emplace_back(fixed_, area * cosine / (2 * pi));
    for (int leg = 0; leg < 3; ++leg) {
      const double half = (longitude + (longitudes_.at(pole) - longitudes_[leg])) / 2;
      const double sin = std::sin(half);
      const double cos = std::cos(half);
      direction.s[leg][3] = direction.s[3][leg] = with_pair_[leg] * (height + cosine * sin * sin);
      direction.s[leg][4] = direction.s[4][leg] = with_pair_[leg] * (height + cosine * cos * cos);
    }
  }

  std::array<double, 3> longitudes_{};
  std::array<std::array<double, 2>, 3> gaps_{};  ///< To the next pole or antipode, west and east.
  std::array<double, 3> with_pair_{};            ///< s_k3 + s_k4
  Invariants fixed_{};
  std::vector<RecoilDirection> directions_;
};

}  // namespace

std::vector<RecoilDirection> recoil_directions(PartonicPoint point, double mass2) {
  return RecoilSphere(point, mass2).directions();
}

}  // namespace mellinfit
