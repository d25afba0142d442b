#include "analysis/data/cuts.h"

#include <fmt/format.h>

#include "analysis/data/model/fields.h"

namespace mellinfit {
namespace {

constexpr double kProtonMass = 0.938272;  // GeV

}  // namespace

Cuts Cuts::with(const YamlNode* block) const {
  if (block == nullptr || block->is_null()) return *this;
  block->allow_keys({"Q2_min", "Q2_max", "W2_min", "W2_max", "x_min", "x_max", "z_min", "z_max",
                     "pT_min", "pT_max", "mass_min", "mass_max"});
  const auto update = [block](const std::string& name, CutRange range) {
    if (const YamlNode* min = block->find(name + "_min")) range.min = min->number();
    if (const YamlNode* max = block->find(name + "_max")) range.max = max->number();
    if (range.min > range.max) {
      throw InputError(block->place(), fmt::format("{0}_min is above {0}_max", name), "swap them");
    }
    return range;
  };
  Cuts result;
  result.q2_ = update("Q2", q2_);
  result.w2_ = update("W2", w2_);
  result.x_ = update("x", x_);
  result.z_ = update("z", z_);
  result.pt_ = update("pT", pt_);
  result.mass_ = update("mass", mass_);
  return result;
}

bool Cuts::pass(const Point& point) const {
  if (is_sidis(point.observable) || is_annihilation(point.observable)) {
    if (!z_.holds(point.z.value_or(point.z_min))) return false;
    if (!z_.holds(point.z.value_or(point.z_max))) return false;
    if (is_annihilation(point.observable)) return q2_.holds(point.q2);
  } else if (!is_dis(point.observable)) {
    return true;
  }
  const double w2 = kProtonMass * kProtonMass + point.q2 * (1 - point.x) / point.x;
  return q2_.holds(point.q2) && w2_.holds(w2) && x_.holds(point.x);
}

}  // namespace mellinfit
