#include "analysis/card/formulas/formula.h"

#include <array>

#include "tests/fuzz/targets/targets.h"

namespace mellinfit::fuzz {
namespace {

void run_formula(std::string_view input) {
  Expressions expressions;
  const AnalysisLimits limits;
  Algebra algebra(expressions, limits);
  const NameResolver resolve = [&](const std::string& name, int /*depth*/) {
    if (name == "x") return Algebra::variable();
    if (name.size() == 1 && name[0] >= 'a' && name[0] <= 'c')
      return algebra.parameter(name[0] - 'a');
    throw AlgebraError("unknown name", "use x, a, b or c");
  };
  const PowerSum sum = expand_formula({std::string(input), {"formula", 1}}, algebra, resolve);
  std::vector<PowerTerm> terms;
  try {
    terms = algebra.terms(sum);
  } catch (const AlgebraError& error) {
    throw InputError(error.what());
  }
  require(terms.size() <= limits.formula_terms, "the terms are within their limit");
  const std::size_t count = expressions.evaluate(std::array{0.7, 1.3, -2.0}).size();
  for (const PowerTerm& term : terms) {
    require(term.coefficient < count && term.a.base < count && term.b.base < count,
            "terms name expressions that exist");
  }
}

}  // namespace

Target formula_target() {
  return {run_formula,
          {"1.3 * x^0.7 * (1-x)^3 * (1 + 3*x)", "a * x^b * (1-x)**c * (1 - 0.5*sqrt(x))",
           "-(a + 2e-1*x)^3 / (x^b * exp(c) * log(a)) + (1-x)^(a/b - 1)"}};
}

}  // namespace mellinfit::fuzz
