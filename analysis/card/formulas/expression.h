#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "kernels/instruction.h"
#include "mellinfit/analysis_info.h"

namespace mellinfit {

/// Names a value in Expressions: the index of its instruction.
using Expression = std::uint32_t;

struct Interval {
  double min = 0;
  double max = 0;
};

/// Arithmetic on the free parameters. Constants are folded and equal expressions get one name.
class Expressions {
 public:
  /// Expression 0 is the constant 0.
  Expressions() { constant(0); }

  Expression constant(double value);
  Expression parameter(std::uint32_t index);
  Expression apply(Operation operation, Expression left, Expression right = 0);

  std::optional<double> as_constant(Expression expression) const;
  const std::vector<Instruction>& instructions() const { return instructions_; }

  /// The value of every expression at these free parameters.
  std::vector<double> evaluate(std::span<const double> parameters) const;
  /// For every expression, an interval, maybe infinite, that holds it within the parameters'
  /// bounds.
  std::vector<Interval> ranges(std::span<const Parameter> parameters) const;

  /// Drops every instruction that none of `roots` needs, and renames the roots in place.
  void keep_only(std::span<Expression* const> roots);

 private:
  Expression intern(const Instruction& instruction);
  std::optional<Expression> simplify(Operation operation, Expression left, Expression right);

  std::vector<Instruction> instructions_;
  std::map<std::tuple<Operation, std::uint32_t, std::uint32_t, std::uint64_t>, Expression> names_;
};

/// `base + offset`. The constant part is kept apart (a constant exponent has the constant 0 as its
/// base), so that terms which differ by whole powers of x can share one Beta function.
struct Exponent {
  Expression base = 0;
  double offset = 0;

  auto operator<=>(const Exponent&) const = default;
};

/// coefficient · x^a · (1-x)^b, a term of x f(x).
struct PowerTerm {
  Expression coefficient = 0;
  Exponent a;
  Exponent b;

  auto operator<=>(const PowerTerm&) const = default;
};

}  // namespace mellinfit
