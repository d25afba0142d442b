#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "analysis/card/card.h"

namespace mellinfit {

/// Parameters that enter the terms' coefficients as N (u₀ + Σ γⱼ uⱼ) / D, where D = d₀ + Σ γⱼ dⱼ,
/// and no u or d depends on them. The coefficients are then linear in N and N γⱼ d₀ / D.
struct LinearGroup {
  std::optional<std::uint32_t> scale;  ///< N. Absent where a sum rule fixes it.
  std::vector<std::uint32_t> ratios;   ///< The γ.
  std::optional<Expression> divisor;   ///< D, as from a normalization; absent if it is 1.
};

/// Groups with no parameter in common or in an exponent, such that the coefficients of `terms` are
/// linear in all their coordinates together.
std::vector<LinearGroup> find_linear_groups(const Card& card, std::span<const PowerTerm> terms,
                                            const AnalysisLimits& limits);

/// By expression: whether any of `roots` needs it, with the parameter `zeroed` set to zero.
std::vector<bool> needed_by(const Expressions& expressions, std::span<const Expression> roots,
                            std::optional<std::uint32_t> zeroed = {});

/// The parameters among those, ascending.
std::vector<std::uint32_t> parameters_in(const Expressions& expressions,
                                         std::span<const Expression> roots,
                                         std::optional<std::uint32_t> zeroed = {});

}  // namespace mellinfit
