#include "analysis/structure/linear_groups.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iterator>
#include <utility>

#include "base/random.h"

namespace mellinfit {
namespace {

using Indices = std::vector<std::uint32_t>;

Indices without(const Indices& all, const Indices& removed) {
  Indices rest;
  std::ranges::set_difference(all, removed, std::back_inserter(rest));
  return rest;
}

std::vector<bool> vanishing(const std::vector<Instruction>& steps, std::uint32_t zeroed) {
  std::vector<bool> zero(steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Instruction& step = steps[i];
    if (step.operation == Operation::kParameter) {
      zero[i] = step.left == zeroed;
    } else if (step.operation == Operation::kAdd || step.operation == Operation::kSubtract) {
      zero[i] = zero[step.left] && zero[step.right];
    } else if (step.operation == Operation::kMultiply) {
      zero[i] = zero[step.left] || zero[step.right];
    } else if (step.operation == Operation::kDivide) {
      zero[i] = zero[step.left];
    }
  }
  return zero;
}

/// The formulas' graph proposes groups, and numbers decide: a group is taken if the coefficients
/// stay on a straight line while it, and those taken before, move along one.
class GroupFinder {
 public:
  GroupFinder(const Card& card, std::span<const PowerTerm> terms, const AnalysisLimits& limits)
      : expressions_(card.expressions), limits_(limits) {
    std::vector<Expression> exponents;
    for (const PowerTerm& term : terms) {
      coefficients_.push_back(term.coefficient);
      exponents.insert(exponents.end(), {term.a.base, term.b.base});
    }
    in_exponents_ = parameters_in(expressions_, exponents);
    left_ = without(parameters_in(expressions_, coefficients_), in_exponents_);
    for (const Parameter& parameter : card.parameters) middle_.push_back(parameter.value);
    // Away from the start, where a factor that is zero would hide what it multiplies.
    for (const std::uint32_t i : left_) {
      middle_[i] += random_.uniform(0.05, 0.1) * std::max(std::abs(middle_[i]), 1.0);
    }
    ends_ = {middle_, middle_};
    find_divisors();
  }

  std::vector<LinearGroup> find() {
    for (const LinearGroup& group : scaled_groups()) {
      if (take(group)) continue;
      for (const LinearGroup& normalized : divisors_) {
        if (std::ranges::includes(group.ratios, normalized.ratios) &&
            take({group.scale, group.ratios, normalized.divisor})) {
          break;
        }
      }
    }
    for (const LinearGroup& group : divisors_) take(group);
    for (const std::uint32_t i : Indices(left_)) take({i});
    return groups_;
  }

 private:
  void find_divisors() {
    constexpr std::size_t kMostDivisors = 64;
    const std::vector<bool> needed = needed_by(expressions_, coefficients_);
    for (std::size_t i = 0; i < needed.size() && divisors_.size() < kMostDivisors; ++i) {
      const Instruction& step = expressions_.instructions()[i];
      if (!needed[i] || step.operation != Operation::kDivide) continue;
      limits_.checkpoint();
      Indices ratios = without(parameters_in(expressions_, {&step.right, 1}), in_exponents_);
      if (!ratios.empty()) divisors_.push_back({{}, std::move(ratios), step.right});
    }
  }

  // A scale's ratios are the parameters that have no effect while it is zero.
  std::vector<LinearGroup> scaled_groups() const {
    std::vector<LinearGroup> groups;
    for (const std::uint32_t scale : left_) {
      limits_.checkpoint();
      Indices ratios = without(left_, parameters_in(expressions_, coefficients_, scale));
      std::erase(ratios, scale);
      if (!ratios.empty()) groups.push_back({scale, std::move(ratios)});
    }
    std::ranges::stable_sort(groups, std::greater(),
                             [](const LinearGroup& group) { return group.ratios.size(); });
    return groups;
  }

  /// dⱼ / d₀
  std::vector<double> divisor_weights(const LinearGroup& group) const {
    std::vector<double> weights(group.ratios.size());
    if (!group.divisor) return weights;
    std::vector<double> at = middle_;
    for (const std::uint32_t i : group.ratios) at[i] = 0;
    const double first = expressions_.evaluate(at)[*group.divisor];
    for (std::size_t j = 0; j < weights.size(); ++j) {
      limits_.checkpoint();
      at[group.ratios[j]] = 1;
      weights[j] = expressions_.evaluate(at)[*group.divisor] / first - 1;
      at[group.ratios[j]] = 0;
    }
    return weights;
  }

  // Changes each of the group's coordinates by a random fraction, in opposite senses at the ends.
  std::array<std::vector<double>, 2> ends_with(const LinearGroup& group) {
    const std::vector<double> weights = divisor_weights(group);
    std::vector<double> fractions(weights.size() + 1);
    for (double& fraction : fractions) fraction = random_.uniform(0.1, 0.4);
    double divisor = 1;
    for (std::size_t j = 0; j < weights.size(); ++j)
      divisor += weights[j] * middle_[group.ratios[j]];
    std::array ends = ends_;
    for (double sense = 1; std::vector<double> & end : ends) {
      const double growth = group.scale ? 1 + sense * fractions.back() : 1;
      if (group.scale) end[*group.scale] *= growth;
      double rest = 1;
      for (std::size_t j = 0; j < weights.size(); ++j) {
        end[group.ratios[j]] *= (1 + sense * fractions[j]) / (growth * divisor);
        rest -= weights[j] * end[group.ratios[j]];
      }
      for (const std::uint32_t i : group.ratios) end[i] /= rest;
      sense = -sense;
    }
    return ends;
  }

  bool take(const LinearGroup& group) {
    constexpr double kRounding = 1e-9;
    Indices members = group.ratios;
    if (group.scale) members.insert(std::ranges::lower_bound(members, *group.scale), *group.scale);
    if (!std::ranges::includes(left_, members)) return false;
    limits_.checkpoint();
    std::array ends = ends_with(group);
    const std::vector<double> first = expressions_.evaluate(ends[0]);
    const std::vector<double> middle = expressions_.evaluate(middle_);
    const std::vector<double> last = expressions_.evaluate(ends[1]);
    const bool straight = std::ranges::all_of(coefficients_, [&](Expression c) {
      const double size = std::abs(first[c]) + std::abs(last[c]);
      return std::isfinite(size) &&
             std::abs(first[c] - 2 * middle[c] + last[c]) <= kRounding * size;
    });
    if (!straight) return false;
    ends_ = std::move(ends);
    left_ = without(left_, members);
    groups_.push_back(group);
    return true;
  }

  const Expressions& expressions_;
  const AnalysisLimits& limits_;
  Random random_{0};
  std::vector<Expression> coefficients_;
  Indices in_exponents_;
  Indices left_;  ///< Parameters that may still join a group.
  std::vector<LinearGroup> divisors_;
  std::vector<LinearGroup> groups_;
  std::vector<double> middle_;
  std::array<std::vector<double>, 2> ends_;
};

}  // namespace

std::vector<bool> needed_by(const Expressions& expressions, std::span<const Expression> roots,
                            std::optional<std::uint32_t> zeroed) {
  const std::vector<Instruction>& steps = expressions.instructions();
  const std::vector<bool> zero =
      zeroed ? vanishing(steps, *zeroed) : std::vector<bool>(steps.size());
  std::vector<bool> needed(steps.size());
  for (const Expression root : roots) needed[root] = true;
  for (std::size_t i = steps.size(); i-- > 0;) {
    if (zero[i]) needed[i] = false;
    if (needed[i] && steps[i].operation > Operation::kParameter) {
      needed[steps[i].left] = needed[steps[i].right] = true;
    }
  }
  return needed;
}

std::vector<std::uint32_t> parameters_in(const Expressions& expressions,
                                         std::span<const Expression> roots,
                                         std::optional<std::uint32_t> zeroed) {
  const std::vector<bool> needed = needed_by(expressions, roots, zeroed);
  Indices found;
  for (std::size_t i = 0; i < needed.size(); ++i) {
    const Instruction& step = expressions.instructions()[i];
    if (needed[i] && step.operation == Operation::kParameter) found.push_back(step.left);
  }
  std::ranges::sort(found);
  return found;
}

std::vector<LinearGroup> find_linear_groups(const Card& card, std::span<const PowerTerm> terms,
                                            const AnalysisLimits& limits) {
  return GroupFinder(card, terms, limits).find();
}

}  // namespace mellinfit
