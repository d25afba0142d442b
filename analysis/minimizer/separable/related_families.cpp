#include "analysis/minimizer/separable/related_families.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/separable/place_moves.h"
#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

constexpr std::size_t kProbes = 32;

/// [family][probe and direction]: the effects of some functions that `shape` can be, if they were
/// in each family. Each has length 1 in the shape's own.
Matrix probe_effects(const ReducedModel& model, const LinearShape& shape) {
  const std::size_t length = model.target.size();
  Matrix effects(model.families.size(), kProbes * length);
  Random random(0);
  for (std::size_t probe = 0; probe < kProbes; ++probe) {
    const std::array<double, 2> powers =
        model.form.powers_of(shape, model.form.moved_anchor(random_places(model.form, random)));
    const auto effect = [&](std::size_t f) {
      return effects.row(f).subspan(probe * length, length);
    };
    for (std::size_t f = 0; f < model.families.size(); ++f) {
      const ReducedModel::Family& family = model.families[f];
      const Matrix values = multiply(shape.polynomials, term_values(shape, family.nodes, powers));
      for (std::size_t m = 0; m < family.response.count(); ++m) {
        add_to(effect(f).first(family.response.length()), values(0, m), family.response[m]);
      }
    }
    const double size = std::sqrt(dot(effect(shape.family), effect(shape.family)));
    for (std::size_t f = 0; f < model.families.size(); ++f) {
      for (double& entry : effect(f)) entry /= size;
    }
  }
  return effects;
}

/// By family: the sum that acts as `shape` does, with none of those `excluded`. Empty if none does.
std::vector<double> shares_in(const ReducedModel& model, const LinearShape& shape,
                              const std::vector<bool>& excluded) {
  constexpr double kTolerance = 1e-3;
  Matrix effects = probe_effects(model, shape);
  if (!std::isfinite(dot(effects.values(), effects.values()))) return {};
  std::vector<double> left(effects.row(shape.family).begin(), effects.row(shape.family).end());
  for (std::size_t f = 0; f < effects.rows(); ++f) {
    if (excluded[f]) std::ranges::fill(effects.row(f), 0);
  }
  std::vector<double> shares = times(pseudo_inverse(transpose(effects), 1e-10), left);
  const auto is_small = [](std::span<const double> effect, double factor) {
    return std::abs(factor) * std::sqrt(dot(effect, effect) / kProbes) < kTolerance;
  };
  for (std::size_t f = 0; f < shares.size(); ++f) {
    if (is_small(effects.row(f), 10 * shares[f])) shares[f] = 0;
    add_to(left, -shares[f], effects.row(f));
  }
  return is_small(left, 1) ? shares : std::vector<double>();
}

ReducedModel::Family sum_of_families(const ReducedModel& model, std::span<const double> shares) {
  std::size_t nodes = 0;
  std::size_t length = 0;
  for (std::size_t f = 0; f < shares.size(); ++f) {
    if (shares[f] == 0) continue;
    nodes += model.families[f].response.count();
    length = std::max(length, model.families[f].response.length());
  }
  ReducedModel::Family sum{Matrix(2, descent::whole_units(nodes)), {nodes, length}};
  for (std::size_t f = 0, node = 0; f < shares.size(); ++f) {
    const ReducedModel::Family& part = model.families[f];
    for (std::size_t m = 0; shares[f] != 0 && m < part.response.count(); ++m, ++node) {
      for (std::size_t side = 0; side < 2; ++side) sum.nodes(side, node) = part.nodes(side, m);
      add_to(sum.response[node].first(part.response.length()), shares[f], part.response[m]);
    }
  }
  return sum;
}

}  // namespace

void relate_families(ReducedModel& model) {
  std::vector<const LinearShape*> shapes(model.families.size());
  for (std::size_t f = 0; f < shapes.size(); ++f) shapes[f] = &model.form.family(f).front();
  std::ranges::stable_sort(shapes, {},
                           [](const LinearShape* shape) { return shape->formulas.size(); });
  std::vector<bool> excluded(shapes.size(), true);
  for (const LinearShape* shape : shapes) {
    const std::vector<double> shares =
        shape->formulas.size() > 1 ? shares_in(model, *shape, excluded) : std::vector<double>();
    if (shares.empty()) {
      excluded[shape->family] = false;
    } else {
      model.families[shape->family] = sum_of_families(model, shares);
    }
  }
}

}  // namespace mellinfit
