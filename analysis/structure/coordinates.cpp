#include "analysis/structure/coordinates.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace mellinfit {
namespace {

class CoordinateWriter {
 public:
  CoordinateWriter(const Card& card, std::span<const PowerTerm> terms,
                   std::span<const LinearGroup> groups, Expressions& expressions)
      : card_(card), terms_(terms), expressions_(expressions), one_(expressions.constant(1)) {
    for (std::uint32_t i = 0; i < card.parameters.size(); ++i) {
      start_.push_back(card.parameters[i].value);
      change_.to_coordinates.push_back(expressions.parameter(i));
    }
    change_.to_parameters = change_.to_coordinates;
    for (const LinearGroup& group : groups) {
      if (group.scale) linear_.insert(*group.scale);
      linear_.insert(group.ratios.begin(), group.ratios.end());
    }
    for (const LinearGroup& group : groups) add(group);
  }

  const CoordinateChange& change() const { return change_; }

 private:
  using enum Operation;

  Expression apply(Operation operation, Expression left, Expression right = 0) {
    return expressions_.apply(operation, left, right);
  }

  /// With every linear parameter zero, but for `unit`, which is one.
  Expression at_corner(Expression root, std::optional<std::uint32_t> unit) {
    const std::vector<bool> needed = needed_by(card_.expressions, {&root, 1});
    std::vector<Expression> renamed(root + 1);
    for (Expression i = 0; i <= root; ++i) {
      if (!needed[i]) continue;
      const Instruction& step = card_.expressions.instructions()[i];
      if (step.operation > kParameter) {
        renamed[i] = apply(step.operation, renamed[step.left], renamed[step.right]);
      } else if (step.operation == kParameter && linear_.contains(step.left)) {
        renamed[i] = expressions_.constant(unit == step.left ? 1 : 0);
      } else {
        renamed[i] = i;
      }
    }
    return renamed[root];
  }

  // B(a + 1, b + 1), or a higher moment where the start is too near the pole of that.
  Expression integral(const PowerTerm& term, double start_a) {
    const double shift = start_a > -0.4 ? 1 : 1 - start_a;
    const Expression a = apply(kAdd, term.a.base, expressions_.constant(term.a.offset + shift));
    const Expression b = apply(kAdd, term.b.base, expressions_.constant(term.b.offset + 1));
    return apply(kMultiply, apply(kGamma, a),
                 apply(kDivide, apply(kGamma, b), apply(kGamma, apply(kAdd, a, b))));
  }

  Expression unit_of(std::uint32_t scale) {
    std::vector<double> at = start_;
    for (const std::uint32_t i : linear_) at[i] = 0;
    const std::vector<double> off = card_.expressions.evaluate(at);
    at[scale] = 1;
    const std::vector<double> on = card_.expressions.evaluate(at);
    const PowerTerm* largest = nullptr;
    double size = 0;
    for (const PowerTerm& term : terms_) {
      const double a = std::max(on[term.a.base] + term.a.offset, 0.0) + 1;
      const double b = std::max(on[term.b.base] + term.b.offset, 0.0) + 1;
      const double own = std::abs(on[term.coefficient] - off[term.coefficient]) * std::tgamma(a) *
                         (std::tgamma(b) / std::tgamma(a + b));
      if (std::isfinite(own) && own > size) {
        largest = &term;
        size = own;
      }
    }
    if (largest == nullptr) return one_;
    const Expression slope = apply(kSubtract, at_corner(largest->coefficient, scale),
                                   at_corner(largest->coefficient, {}));
    return apply(kMultiply, slope, integral(*largest, on[largest->a.base] + largest->a.offset));
  }

  void add(const LinearGroup& group) {
    Expression amplitude = one_;
    Expression scale = one_;
    if (group.scale) {
      const Expression unit = unit_of(*group.scale);
      scale = expressions_.parameter(*group.scale);
      amplitude = change_.to_coordinates[*group.scale] = apply(kMultiply, scale, unit);
      change_.to_parameters[*group.scale] = apply(kDivide, scale, unit);
    }
    // With wⱼ = dⱼ/d₀ and A the scale's coordinate: qⱼ = A γⱼ / (1 + Σ w γ), γⱼ = qⱼ / (A - Σ w q).
    Expression sum = expressions_.constant(0);
    if (group.divisor) {
      const Expression first = at_corner(*group.divisor, {});
      for (const std::uint32_t i : group.ratios) {
        const Expression weight =
            apply(kDivide, apply(kSubtract, at_corner(*group.divisor, i), first), first);
        sum = apply(kAdd, sum, apply(kMultiply, weight, expressions_.parameter(i)));
      }
    }
    const Expression factor = apply(kDivide, amplitude, apply(kAdd, one_, sum));
    for (const std::uint32_t i : group.ratios) {
      const Expression own = expressions_.parameter(i);
      change_.to_coordinates[i] = apply(kMultiply, own, factor);
      change_.to_parameters[i] = apply(kDivide, own, apply(kSubtract, scale, sum));
    }
  }

  const Card& card_;
  std::span<const PowerTerm> terms_;
  Expressions& expressions_;
  Expression one_;
  std::vector<double> start_;
  std::set<std::uint32_t> linear_;
  CoordinateChange change_;
};

}  // namespace

CoordinateChange change_coordinates(const Card& card, std::span<const PowerTerm> terms,
                                    std::span<const LinearGroup> groups, Expressions& expressions) {
  return CoordinateWriter(card, terms, groups, expressions).change();
}

}  // namespace mellinfit
