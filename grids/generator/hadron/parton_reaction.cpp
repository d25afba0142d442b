#include "grids/generator/hadron/parton_reaction.h"

#include <algorithm>

namespace mellinfit {

std::optional<PartonReaction> PartonReaction::of(const std::vector<int>& partons) {
  std::vector<int> open = partons;
  PartonReaction reaction;
  for (const int beam : {0, 1}) {
    open[beam] = -open[beam];
    reaction.average_ /= partons[beam] == 0 ? 16 : 6;
  }
  int previous = 0;
  for (std::size_t leg = 0; leg < open.size(); ++leg) {
    if (open[leg] <= 0) continue;
    const auto partner = std::ranges::find(open, -open[leg]);
    if (partner == open.end()) return std::nullopt;
    reaction.lines_.push_back({static_cast<int>(leg), static_cast<int>(partner - open.begin())});
    reaction.identical_ = open[leg] == previous;
    previous = open[leg];
    open[leg] = *partner = 0;
  }
  if (std::ranges::any_of(open, [](int parton) { return parton != 0; })) return std::nullopt;
  return reaction;
}

bool PartonReaction::operator==(const PartonReaction& other) const {
  return identical_ == other.identical_ &&
         std::ranges::equal(lines_, other.lines_, [](jets::QuarkLine left, jets::QuarkLine right) {
           return left.quark == right.quark && left.antiquark == right.antiquark;
         });
}

}  // namespace mellinfit
