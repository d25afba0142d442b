#pragma once

#include <compare>
#include <cstddef>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "analysis/card/formulas/expression.h"
#include "base/analysis_limits.h"

namespace mellinfit {

/// constant + Σ weight · expression. In this form equal exponents compare equal however they were
/// written, and like terms merge without new instructions.
struct Scalar {
  double constant = 0;
  std::map<Expression, double> parts;

  bool is_constant() const { return parts.empty(); }
  bool is_zero() const { return is_constant() && constant == 0; }
  auto operator<=>(const Scalar&) const = default;
};

/// The exponents of x^a (1-x)^b.
struct Powers {
  Scalar a;
  Scalar b;

  auto operator<=>(const Powers&) const = default;
};

/// Σ coefficient · x^a · (1-x)^b. No coefficient is zero.
using PowerSum = std::map<Powers, Scalar>;

/// A step of a formula that cannot be taken. The parser adds the spot.
class AlgebraError : public std::runtime_error {
 public:
  AlgebraError(const std::string& cause, std::string remedy, bool is_limit = false)
      : std::runtime_error(cause), remedy_(std::move(remedy)), is_limit_(is_limit) {}

  const std::string& remedy() const { return remedy_; }
  bool is_limit() const { return is_limit_; }

 private:
  std::string remedy_;
  bool is_limit_;
};

/// Expands all the formulas of one card, within one budget of work. Throws AlgebraError.
class Algebra {
 public:
  Algebra(Expressions& expressions, const AnalysisLimits& limits)
      : expressions_(expressions), limits_(limits) {}

  const AnalysisLimits& limits() const { return limits_; }

  static PowerSum number(double value);
  static PowerSum variable();
  PowerSum parameter(std::uint32_t index);

  /// sum += weight · addend
  void add(PowerSum& sum, const PowerSum& addend, double weight);
  PowerSum multiply(const PowerSum& left, const PowerSum& right);
  PowerSum divide(const PowerSum& left, const PowerSum& right);
  PowerSum power(const PowerSum& base, const PowerSum& exponent);
  /// exp, log or Γ of something that is free of x.
  PowerSum function(Operation operation, const PowerSum& argument);
  PowerSum euler_beta(const PowerSum& first, const PowerSum& second);
  /// ∫₀¹ dx
  PowerSum integral(const PowerSum& integrand);

  /// Turns `t - t·x`, for a single term t, into the single term t·(1-x).
  PowerSum factor_one_minus_x(PowerSum sum);

  std::vector<PowerTerm> terms(const PowerSum& sum);

 private:
  void spend(std::size_t work);
  void accumulate(PowerSum& sum, const Powers& powers, const Scalar& coefficient, double weight);
  Scalar combine(Scalar left, const Scalar& right, double weight);
  Scalar times(const Scalar& left, const Scalar& right);
  Scalar over(const Scalar& left, const Scalar& right);
  Scalar raised(const Scalar& base, const Scalar& exponent);
  Scalar euler_beta(const Scalar& first, const Scalar& second);
  Scalar apply(Operation operation, const Scalar& left, const Scalar& right = {});
  Scalar named(Expression expression, double weight) const;
  std::pair<double, Expression> factored(const Scalar& scalar);
  Expression expression(const Scalar& scalar);
  Exponent exponent(const Scalar& scalar);

  Expressions& expressions_;
  const AnalysisLimits& limits_;
  std::size_t work_ = 0;
};

/// The number r with left = r · right, if there is one.
std::optional<double> ratio(const PowerSum& left, const PowerSum& right);

}  // namespace mellinfit
