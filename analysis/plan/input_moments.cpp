#include "analysis/plan/input_moments.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "kernels/gamma_ratio.h"

namespace mellinfit {
namespace {

using plan::append;
using plan::Index;

// Terms with the same b, whose exponents of x are a, a + 1, a + 2 and so on.
struct Ladder {
  Exponent a;
  Exponent b;
  std::vector<Expression> coefficients;
};

std::vector<Ladder> group_into_ladders(std::vector<PowerTerm> terms, Expressions& expressions) {
  constexpr double kLongestGap = 3;  // Beyond it a new Beta function is cheaper.
  std::ranges::sort(terms, {}, [](const PowerTerm& term) { return std::tie(term.b, term.a); });
  std::vector<Ladder> ladders;
  for (const PowerTerm& term : terms) {
    auto ladder = std::ranges::find_if(ladders, [&](const Ladder& other) {
      const double steps = term.a.offset - other.a.offset;
      return other.b == term.b && other.a.base == term.a.base &&
             std::abs(steps - std::round(steps)) < 1e-15 * (1 + steps) &&
             steps < other.coefficients.size() + kLongestGap;
    });
    if (ladder == ladders.end()) ladder = ladders.insert(ladder, {term.a, term.b, {}});
    const std::size_t step = std::lround(term.a.offset - ladder->a.offset);
    auto& coefficients = ladder->coefficients;
    if (step < coefficients.size()) {
      coefficients[step] = expressions.apply(Operation::kAdd, coefficients[step], term.coefficient);
    } else {
      coefficients.resize(step, expressions.constant(0));
      coefficients.push_back(term.coefficient);
    }
  }
  return ladders;
}

// Keeps the instructions that a check or a channel needs, and renumbers those.
void store_formulas(const std::vector<Instruction>& all, Plan& result) {
  const auto for_each_use = [&](const auto& visit) {
    for (plan::Check& check : result.checks) visit(check.formula);
    const auto visit_list = [&](plan::Range list) {
      for (Index i = list.begin; i < list.end; ++i) visit(result.indices[i]);
    };
    for (const plan::SampleCheck& check : result.sample_checks) visit_list(check.samples);
    for (const plan::Channel& channel : result.channels) visit_list(channel.samples);
    for (plan::Shape& shape : result.shapes) {
      visit(shape.upper);
      visit(shape.lower);
      visit_list(shape.terms);
    }
  };
  const auto has_operands = [](const Instruction& step) {
    return step.operation > Operation::kParameter;
  };
  const auto last_operand = [](const Instruction& step) {
    return step.operation <= Operation::kPower ? step.right : step.left;
  };
  std::vector<bool> needed(all.size());
  for_each_use([&](Index formula) { needed[formula] = true; });
  for (std::size_t i = all.size(); i-- > 0;) {
    if (needed[i] && has_operands(all[i]))
      needed[all[i].left] = needed[last_operand(all[i])] = true;
  }
  std::vector<Index> renumbered(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!needed[i]) continue;
    renumbered[i] = result.formulas.size();
    Instruction& step = result.formulas.emplace_back(all[i]);
    if (has_operands(step)) {
      step.left = renumbered[all[i].left];
      step.right = renumbered[last_operand(all[i])];
    }
  }
  for_each_use([&](Index& formula) { formula = renumbered[formula]; });
}

class MomentPlanner {
 public:
  MomentPlanner(Expressions expressions, Plan& result)
      : expressions_(std::move(expressions)), result_(result) {
    result_.gamma_polynomial = polynomial(1);
  }

  plan::Range add_channel(const InputChannel& input, bool used) {
    plan::Channel channel;
    channel.nodes.begin = result_.nodes.size();
    channel.shapes.begin = result_.shapes.size();
    for (const SampleCheck& check : input.checks) add_check(check);
    const bool sampled = !input.samples.empty();
    if (!sampled) {
      for (const Ladder& ladder : group_into_ladders(input.terms, expressions_)) {
        add_checks(ladder, input);
        if (used) add_shape(ladder, input.nodes.size());
      }
    }
    if (!used) return {};
    channel.samples = append(result_.indices, input.samples);
    for (const std::complex<double> node : input.nodes) {
      result_.nodes.push_back({node.real(), node.imag(), sampled ? plan::Range{} : polynomial(node),
                               static_cast<Index>(result_.channels.size())});
    }
    channel.nodes.end = result_.nodes.size();
    channel.shapes.end = result_.shapes.size();
    result_.channels.push_back(channel);
    return channel.nodes;
  }

  // Exponents come first: one that is out of range may be why a coefficient is not finite.
  void finish() {
    append(result_.checks, coefficient_checks_);
    store_formulas(expressions_.instructions(), result_);
  }

 private:
  Expression sum(Expression base, double offset) {
    return expressions_.apply(Operation::kAdd, base, expressions_.constant(offset));
  }

  plan::Range polynomial(std::complex<double> node) {
    const auto [entry, added] = polynomials_.try_emplace({node.real(), node.imag()});
    if (added) entry->second = append(result_.numbers, gamma_ratio_polynomial(node));
    return entry->second;
  }

  void add_check(const SampleCheck& check) {
    if (!checked_.insert({check.samples, check.per_panel, check.tail}).second) return;
    result_.sample_checks.push_back(
        {append(result_.indices, check.samples), static_cast<Index>(check.per_panel),
         static_cast<Index>(check.leading_panels), result_.numbers.size(), check.tail});
    append(result_.numbers, check.weights);
  }

  void add_checks(const Ladder& ladder, const InputChannel& input) {
    const double highest = ladder.a.offset + static_cast<double>(ladder.coefficients.size() - 1);
    // The rounding of these differences must not turn the range inside out.
    const double lowest_base = input.a.min - ladder.a.offset;
    result_.checks.push_back({ladder.a.base, SetStatus::kPoleAtContour, lowest_base,
                              std::max(lowest_base, input.a.max - highest)});
    result_.checks.push_back({ladder.b.base, SetStatus::kExponentOutOfRange,
                              input.b.min - ladder.b.offset, input.b.max - ladder.b.offset});
    for (const Expression coefficient : ladder.coefficients)
      coefficient_checks_.push_back({coefficient});
  }

  // B(N + a - 1, b + 1) = Γ(b + 1) Γ(N + a - 1) / Γ(N + a + b)
  void add_shape(const Ladder& ladder, std::size_t nodes) {
    const Expression gamma =
        expressions_.apply(Operation::kGamma, sum(ladder.b.base, ladder.b.offset + 1));
    std::vector<Expression> terms;
    terms.reserve(ladder.coefficients.size());
    for (const Expression coefficient : ladder.coefficients) {
      terms.push_back(expressions_.apply(Operation::kMultiply, coefficient, gamma));
    }
    const Expression upper = sum(ladder.a.base, ladder.a.offset - 1);
    // The first form is the one that plan::whole_gap knows.
    const Expression lower =
        expressions_.as_constant(ladder.b.base) == 0
            ? sum(upper, ladder.b.offset + 1)
            : sum(expressions_.apply(Operation::kAdd, ladder.a.base, ladder.b.base),
                  ladder.a.offset + ladder.b.offset);
    result_.shapes.push_back({upper, lower, append(result_.indices, terms), result_.partials});
    result_.partials += 2 * (terms.size() + 2) * nodes;
  }

  Expressions expressions_;
  Plan& result_;
  std::map<std::pair<double, double>, plan::Range> polynomials_;
  std::vector<plan::Check> coefficient_checks_;
  std::set<std::tuple<std::vector<Expression>, std::size_t, double>> checked_;
};

}  // namespace

std::vector<plan::Range> plan_input_moments(Expressions expressions,
                                            const std::vector<InputChannel>& inputs,
                                            const std::vector<bool>& used, Plan& result) {
  MomentPlanner planner(std::move(expressions), result);
  std::vector<plan::Range> nodes;
  nodes.reserve(inputs.size());
  for (std::size_t c = 0; c < inputs.size(); ++c)
    nodes.push_back(planner.add_channel(inputs[c], used[c]));
  planner.finish();
  return nodes;
}

}  // namespace mellinfit
