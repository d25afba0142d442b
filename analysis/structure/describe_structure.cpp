#include "analysis/structure/describe_structure.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/structure/coordinates.h"

namespace mellinfit {
namespace {

using Role = FitStructure::Role;

static_assert(static_cast<int>(Operation::kPower) ==
              static_cast<int>(FitProgram::Operation::kPower));
static_assert(static_cast<int>(Operation::kGamma) ==
              static_cast<int>(FitProgram::Operation::kGamma));

FitProgram program_for(Expressions expressions, std::vector<Expression> outputs) {
  std::vector<Expression*> roots;
  roots.reserve(outputs.size());
  for (Expression& output : outputs) roots.push_back(&output);
  expressions.keep_only(roots);
  FitProgram program{.outputs = std::move(outputs)};
  program.steps.reserve(expressions.instructions().size());
  for (const Instruction& step : expressions.instructions()) {
    program.steps.push_back(
        {static_cast<FitProgram::Operation>(step.operation), step.left, step.right, step.constant});
  }
  return program;
}

/// Whether a FitProgram has all the operations that these need, and would stay short.
bool suits_a_program(const Expressions& expressions, std::span<const Expression> outputs) {
  constexpr std::ptrdiff_t kMostSteps = 20'000;
  const std::vector<bool> needed = needed_by(expressions, outputs);
  for (std::size_t i = 0; i < needed.size(); ++i) {
    if (needed[i] && expressions.instructions()[i].operation > Operation::kGamma) return false;
  }
  return std::ranges::count(needed, true) <= kMostSteps;
}

/// Empty for a channel that is none of the card's formulas.
std::string formula_name(const Card& card, const InputChannel& channel) {
  std::vector<std::pair<const DistributionSpec*, std::string>> sets;
  if (card.polarized) sets.emplace_back(&*card.polarized, "");
  if (card.unpolarized) sets.emplace_back(&*card.unpolarized, "unpolarized ");
  for (const auto& [hadron, spec] : card.fragmentation) sets.emplace_back(&spec, hadron + " from ");
  if (card.higher_twist) sets.emplace_back(&*card.higher_twist, "");
  for (const auto& [spec, prefix] : sets) {
    const auto input = std::ranges::find(spec->inputs, channel.terms, &Input::terms);
    if (input != spec->inputs.end()) return prefix + input->name;
  }
  return "";
}

class PowerList {
 public:
  PowerList(const Card& card, FitStructure& structure) : card_(card), structure_(structure) {}

  void add(const InputChannel& channel, const std::string& name) {
    struct Terms {
      std::vector<std::uint32_t> powers;
      std::vector<Expression> coefficients;
      std::vector<FitStructure::Term> terms;
    };
    sampled_ = sampled_ || !channel.samples.empty();
    std::map<std::pair<Expression, Expression>, Terms> shapes;
    for (const PowerTerm& term : channel.terms) {
      Terms& shape = shapes[{term.a.base, term.b.base}];
      shape.coefficients.push_back(term.coefficient);
      shape.terms.push_back(
          {static_cast<std::uint32_t>(coefficients_.size()), term.a.offset, term.b.offset});
      coefficients_.push_back(term.coefficient);
      shape.powers.clear();
      add_power(term.a, true, channel.a, name, shape.powers);
      add_power(term.b, false, channel.b, name, shape.powers);
    }
    for (const auto& [bases, terms] : shapes) {
      structure_.shapes.push_back({terms.powers,
                                   parameters_in(card_.expressions, terms.coefficients),
                                   {formulas_},
                                   terms.terms});
    }
    ++formulas_;
  }

  void finish() {
    structure_.powers = program_for(card_.expressions, bases_);
    const std::vector<std::uint32_t> in_powers = parameters_in(card_.expressions, bases_);
    const bool has_terms = !sampled_ && suits_a_program(card_.expressions, coefficients_);
    if (has_terms) structure_.coefficients = program_for(card_.expressions, coefficients_);
    std::vector<FitStructure::Shape> distinct;
    for (FitStructure::Shape& shape : structure_.shapes) {
      std::erase_if(shape.parameters,
                    [&](std::uint32_t i) { return std::ranges::binary_search(in_powers, i); });
      const auto known = std::ranges::find_if(distinct, [&](const FitStructure::Shape& other) {
        return other.powers == shape.powers && other.parameters == shape.parameters;
      });
      if (!has_terms) shape = {shape.powers, shape.parameters};
      if (known != distinct.end()) {
        known->formulas.insert(known->formulas.end(), shape.formulas.begin(), shape.formulas.end());
      } else if (shape.powers.size() + shape.parameters.size() > 0) {
        distinct.push_back(shape);
      }
    }
    structure_.shapes = std::move(distinct);
  }

 private:
  void add_power(const Exponent& exponent, bool of_x, Interval allowed, const std::string& name,
                 std::vector<std::uint32_t>& powers) {
    if (card_.expressions.as_constant(exponent.base) ||
        !suits_a_program(card_.expressions, {&exponent.base, 1})) {
      return;
    }
    // The back ends reach an offset by whole steps from another, which may round differently.
    const double rounding = std::fmod(exponent.offset, 0.25) == 0 ? 0 : 1e-12;
    const Interval range{allowed.min - exponent.offset + rounding,
                         allowed.max - exponent.offset - rounding};
    const auto [entry, is_new] = numbers_.try_emplace({exponent.base, of_x}, bases_.size());
    if (is_new) {
      bases_.push_back(exponent.base);
      structure_.limits.push_back({fmt::format("the power of {} in {}", of_x ? "x" : "1-x", name),
                                   of_x, exponent.offset, range.min, range.max});
    }
    FitStructure::Power& power = structure_.limits[entry->second];
    power.offset = std::min(power.offset, exponent.offset);
    power.min = std::max(power.min, range.min);
    power.max = std::min(power.max, range.max);
    powers.push_back(entry->second);
  }

  const Card& card_;
  FitStructure& structure_;
  std::vector<Expression> bases_;
  std::vector<Expression> coefficients_;
  std::uint32_t formulas_ = 0;
  bool sampled_ = false;
  std::map<std::pair<Expression, bool>, std::uint32_t> numbers_;
};

}  // namespace

FitStructure describe_structure(const Card& card, const MellinModel& model,
                                const AnalysisLimits& limits) {
  if (card.parameters.empty()) return {};
  FitStructure structure{.roles = std::vector(card.parameters.size(), Role::kNonlinear),
                         .weight_spreads = card.weight_spreads};
  PowerList powers(card, structure);
  std::vector<PowerTerm> terms;
  std::vector<PowerTerm> samples;  // They must be linear too, in whatever is called so.
  for (const InputChannel& channel : model.inputs) {
    const std::string name = formula_name(card, channel);
    if (name.empty()) continue;
    limits.checkpoint();
    powers.add(channel, name);
    terms.insert(terms.end(), channel.terms.begin(), channel.terms.end());
    for (const Expression sample : channel.samples) samples.push_back({sample});
  }
  powers.finish();

  samples.insert(samples.begin(), terms.begin(), terms.end());
  std::vector<LinearGroup> groups = find_linear_groups(card, samples, limits);
  Expressions expressions = card.expressions;
  CoordinateChange change = change_coordinates(card, terms, groups, expressions);
  if (!suits_a_program(expressions, change.to_coordinates) ||
      !suits_a_program(expressions, change.to_parameters)) {
    groups.clear();
    change = change_coordinates(card, terms, groups, expressions);
  }
  for (const LinearGroup& group : groups) {
    for (const std::uint32_t i : group.ratios) structure.roles[i] = Role::kLinear;
    if (!group.scale) continue;
    structure.roles[*group.scale] = group.ratios.empty() ? Role::kLinear : Role::kScale;
  }
  structure.to_coordinates = program_for(expressions, change.to_coordinates);
  structure.to_parameters = program_for(expressions, change.to_parameters);
  return structure;
}

}  // namespace mellinfit
