#include "analysis/minimizer/separable/place_moves.h"

#include <algorithm>

namespace mellinfit {
namespace {

const LinearShape& partner_of(const SeparableForm& form, const LinearShape& own, Random& random) {
  constexpr double kOddsOfFamily = 0.7;
  std::span<const LinearShape> shapes = form.family(own.family);
  if (shapes.size() == 1 || random.uniform() > kOddsOfFamily) shapes = form.shapes();
  const std::size_t skipped = random.index(std::max<std::size_t>(shapes.size() - 1, 1));
  return shapes[(&own - shapes.data() + 1 + skipped) % shapes.size()];
}

}  // namespace

std::vector<double> place_move_weights() { return {3, 1, 2, 5, 1, 1, 1, 1, 3}; }

std::vector<double> random_places(const SeparableForm& form, Random& random) {
  std::vector<double> places;
  places.reserve(form.powers().size());
  for (const FreePower& power : form.powers()) places.push_back(random.uniform(0, power.span));
  return places;
}

std::vector<double> moved_places(const SeparableForm& form, PlaceMove move, std::size_t shape,
                                 std::span<const double> parent, std::span<const double> donor,
                                 Random& random) {
  const LinearShape& own = form.shapes()[shape];
  const LinearShape& partner = partner_of(form, own, random);
  std::vector<double> places(parent.begin(), parent.end());
  const auto imitate = [&](const LinearShape& changed, const LinearShape& model,
                           std::span<const double> source, double spread) {
    for (std::size_t side = 0; side < 2; ++side) {
      if (!changed.powers[side] || !model.powers[side]) continue;
      const FreePower& from = form.powers()[*model.powers[side]];
      const FreePower& to = form.powers()[*changed.powers[side]];
      const double power = from.at(source[*model.powers[side]]) + from.offset - to.offset;
      const double place = to.place_of(std::max(power, to.min)) + spread * random.normal();
      places[*changed.powers[side]] = std::clamp(place, 0.0, to.span);
    }
  };
  switch (move) {
    case PlaceMove::kRedrawPair:
      imitate(partner, partner, random_places(form, random), 0);
      [[fallthrough]];
    case PlaceMove::kRedraw:
      imitate(own, own, random_places(form, random), 0);
      break;
    case PlaceMove::kRedrawAsTwins:
      imitate(partner, partner, random_places(form, random), 0);
      [[fallthrough]];
    case PlaceMove::kBecomeTwin:
      imitate(own, partner, places, 0.15);
      break;
    case PlaceMove::kSwap:
      imitate(own, partner, parent, 0.1);
      imitate(partner, own, parent, 0.1);
      break;
    case PlaceMove::kNudge:
      imitate(own, own, parent, 0.4);
      break;
    case PlaceMove::kShake:
      for (const LinearShape& any : form.shapes()) imitate(any, any, parent, 0.15);
      break;
    case PlaceMove::kGraft:
      imitate(own, own, donor, 0);
      break;
    case PlaceMove::kGraftFamily:
      for (const LinearShape& kin : form.family(own.family)) imitate(kin, kin, donor, 0);
      break;
  }
  return places;
}

}  // namespace mellinfit
