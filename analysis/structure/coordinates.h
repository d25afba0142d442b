#pragma once

#include <span>
#include <vector>

#include "analysis/structure/linear_groups.h"

namespace mellinfit {

/// By parameter, both ways. In `to_parameters`, parameter i stands for coordinate i.
struct CoordinateChange {
  std::vector<Expression> to_coordinates;
  std::vector<Expression> to_parameters;
};

/// The coordinates of LinearGroup, in units of the integral of the group's largest term, so that
/// they need hardly change when its exponents do. Adds to `expressions`, a copy of the card's.
CoordinateChange change_coordinates(const Card& card, std::span<const PowerTerm> terms,
                                    std::span<const LinearGroup> groups, Expressions& expressions);

}  // namespace mellinfit
