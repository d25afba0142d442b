#include "grids/generator/jets/clustering.h"

#include <utility>

namespace mellinfit {
namespace {

bool merge(const Jet& harder, const Jet& softer, double mass2, const JetAlgorithm& algorithm) {
  if (softer.pt == 0) return false;
  const double reach = algorithm.radius * (algorithm.is_cone ? 1 + softer.pt / harder.pt : 1);
  // 2 (cosh Δy - cos Δφ) is within Δy⁴/12 and Δφ⁴/12 of the squared distance.
  const double separation = mass2 / (harder.pt * softer.pt);
  const double reach2 = reach * reach;
  if (separation < reach2 * (1 - reach2 / 12)) return true;
  if (separation > reach2 * (1 + reach2 / 10)) return false;
  const double delta_y = std::log(harder.plus * softer.minus / (harder.minus * softer.plus)) / 2;
  return std::abs(delta_y) < reach &&
         std::cosh(delta_y) - separation / 2 > std::cos(std::sqrt(reach2 - delta_y * delta_y));
}

}  // namespace

Jets cluster(const Invariants& s, const JetAlgorithm& algorithm) {
  std::array legs = {2, 3, 4};
  for (const int i : {0, 1, 0}) {
    const int left = legs[i];
    const int right = legs[i + 1];
    if (s[0][left] * s[1][left] < s[0][right] * s[1][right]) std::swap(legs[i], legs[i + 1]);
  }
  Jets jets{.leading_mass2 = s[legs[0]][legs[1]]};
  for (std::size_t i = 0; i < legs.size(); ++i) {
    const double plus = -s[1][legs[i]];
    const double minus = -s[0][legs[i]];
    jets.by_pt[i] = {std::sqrt(plus * minus), plus, minus};
  }
  auto& [first, second, third] = jets.by_pt;
  if (merge(second, third, s[legs[1]][legs[2]], algorithm)) {
    second = {first.pt, second.plus + third.plus, second.minus + third.minus};
    third = {};
    jets.leading_mass2 = 1;
  }
  return jets;
}

}  // namespace mellinfit
