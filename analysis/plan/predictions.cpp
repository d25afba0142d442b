#include "analysis/plan/predictions.h"

#include <algorithm>
#include <map>
#include <utility>

#include "analysis/plan/input_moments.h"
#include "base/system/interruption.h"

namespace mellinfit {
namespace {

using plan::Index;
using plan::Range;

bool stays_evolved(const LinearForm& form) {
  return form.parts.size() == 1 && form.parts[0].evolved;
}

// Gathers the forms that read the same rows into one block. Until `finish`, the row of an Affine is
// the number of its form.
class PredictionPlanner {
 public:
  PredictionPlanner(const MellinModel& model, Plan& result) : model_(model), result_(result) {}

  plan::Quantity add_quantity(const Quantity& quantity) {
    std::vector<plan::Product> products;
    add_products(quantity, {plan::kNone, 1}, products);
    for (const ScaledQuantity& scaled : quantity.scaled) {
      const plan::Affine factor = add_form(scaled.factor);
      add_products(scaled.part, factor, products);
      products.push_back({factor, add_form(scaled.part.linear)});
    }
    return {add_form(quantity.linear), plan::append(result_.products, products)};
  }

  void finish(Expressions expressions) {
    input_nodes_ =
        plan_input_moments(std::move(expressions), model_.inputs, used_inputs(), result_);
    add_evolution();
    const std::vector<Index> rows = add_blocks();
    plan::for_each_row_read(result_, [&](Index& row) { row = rows[row]; });
  }

 private:
  void add_products(const Quantity& quantity, plan::Affine third,
                    std::vector<plan::Product>& products) {
    const double scale = third.row == plan::kNone ? std::exchange(third.constant, 1) : 1;
    for (const Quantity::Product& product : quantity.products) {
      products.push_back(
          {add_form(product.left), add_form(product.right), scale, third, product.sector});
    }
    for (const Quantity::Square& square : quantity.squares) {
      const plan::Affine root = add_form(square.form);
      products.push_back({root, root, scale * square.factor, third, square.sector});
    }
  }

  plan::Affine add_form(const LinearForm& form) {
    if (form.parts.empty()) return {plan::kNone, form.constant};
    forms_.push_back(&form);
    return {static_cast<Index>(forms_.size() - 1), form.constant};
  }

  std::vector<bool> used_inputs() const {
    std::vector<bool> used(model_.inputs.size());
    for (const LinearForm* form : forms_) {
      for (const LinearForm::Part& part : form->parts) {
        if (!part.evolved) {
          used.at(part.channel) = true;
          continue;
        }
        for (const auto& source : model_.evolved.at(part.channel).sources)
          used.at(source.input) = true;
      }
    }
    return used;
  }

  void add_evolution() {
    std::vector<plan::EvolutionFactor> factors;
    for (const LinearForm* form : forms_) {
      if (!stays_evolved(*form)) continue;
      const auto [entry, added] = evolved_nodes_.try_emplace(form->parts[0].channel);
      if (!added) continue;
      const auto first = static_cast<Index>(result_.nodes.size() + result_.evolved.size());
      const auto nodes = static_cast<Index>(form->parts[0].weights.size());
      entry->second = {first, first + nodes};
      for (Index n = 0; n < nodes; ++n) {
        factors.clear();
        for (const auto& source : model_.evolved[entry->first].sources) {
          factors.push_back({input_nodes_[source.input].begin + n, source.factors.at(n).real(),
                             source.factors[n].imag()});
        }
        result_.evolved.push_back(plan::append(result_.evolution_factors, factors));
      }
    }
  }

  Range nodes_of(const LinearForm::Part& part) const {
    return part.evolved ? evolved_nodes_.at(part.channel) : input_nodes_[part.channel];
  }

  // The span of nodes that a form reads, once any evolution that it does not share is folded in.
  std::pair<Index, Index> span_of(const LinearForm& form) const {
    std::pair<Index, Index> span{plan::kNone, 0};
    const auto include = [&](Range nodes) {
      span = {std::min(span.first, nodes.begin), std::max(span.second, nodes.end)};
    };
    for (const LinearForm::Part& part : form.parts) {
      if (!part.evolved || stays_evolved(form)) {
        include(nodes_of(part));
        continue;
      }
      for (const auto& source : model_.evolved[part.channel].sources)
        include(input_nodes_[source.input]);
    }
    return span;
  }

  // Re(w · m) = Re w · Re m - Im w · Im m
  void append_row(const LinearForm& form, Range inputs) {
    const std::size_t first = result_.numbers.size();
    result_.numbers.resize(first + inputs.end - inputs.begin);
    for (const LinearForm::Part& part : form.parts) {
      const Range nodes = nodes_of(part);
      for (Index n = nodes.begin; n < nodes.end; ++n) {
        const std::complex<double> weight = part.weights.at(n - nodes.begin);
        result_.numbers[first + 2 * n - inputs.begin] = weight.real();
        result_.numbers[first + 2 * n + 1 - inputs.begin] = -weight.imag();
      }
    }
  }

  std::vector<Index> add_blocks() {
    std::map<std::pair<Index, Index>, std::vector<std::size_t>> by_span;
    std::size_t size = result_.numbers.size();
    for (std::size_t f = 0; f < forms_.size(); ++f) {
      const auto span = span_of(*forms_[f]);
      if (span.first >= span.second) continue;
      by_span[span].push_back(f);
      size += 2 * (span.second - span.first);
    }
    result_.numbers.reserve(size);
    result_.rows = 2 * (result_.nodes.size() + result_.evolved.size());
    std::vector<Index> rows(forms_.size(), plan::kNone);
    for (const auto& [span, members] : by_span) {
      const Range inputs{2 * span.first, 2 * span.second};
      result_.blocks.push_back({{result_.rows, static_cast<Index>(result_.rows + members.size())},
                                inputs,
                                result_.numbers.size()});
      for (const std::size_t f : members) {
        if (result_.rows % 256 == 0) interruption_point();
        append_row(stays_evolved(*forms_[f]) ? *forms_[f] : fold_evolution(*forms_[f], model_),
                   inputs);
        rows[f] = result_.rows++;
      }
    }
    return rows;
  }

  const MellinModel& model_;
  Plan& result_;
  std::vector<const LinearForm*> forms_;
  std::vector<Range> input_nodes_;
  std::map<std::size_t, Range> evolved_nodes_;
};

}  // namespace

Plan plan_predictions(Plan likelihood, Expressions expressions, const MellinModel& model,
                      std::size_t first) {
  Plan result = std::move(likelihood);
  PredictionPlanner planner(model, result);
  for (std::size_t i = 0; i < result.points.size(); ++i) {
    const Prediction& prediction = model.predictions.at(first + i);
    result.points[i].numerator = planner.add_quantity(prediction.numerator);
    if (prediction.denominator) {
      result.points[i].denominator = result.denominators.size();
      result.denominators.push_back(planner.add_quantity(*prediction.denominator));
    }
  }
  planner.finish(std::move(expressions));
  return result;
}

LinearForm fold_evolution(const LinearForm& form, const MellinModel& model) {
  std::map<std::size_t, std::vector<std::complex<double>>> by_input;
  const auto add = [&](std::size_t input, const LinearForm::Part& part, const auto& factor) {
    auto& weights = by_input[input];
    weights.resize(model.inputs.at(input).nodes.size());
    for (std::size_t n = 0; n < weights.size(); ++n) weights[n] += part.weights.at(n) * factor(n);
  };
  for (const LinearForm::Part& part : form.parts) {
    if (!part.evolved) {
      add(part.channel, part, [](std::size_t) { return 1.0; });
      continue;
    }
    for (const auto& source : model.evolved.at(part.channel).sources) {
      add(source.input, part, [&](std::size_t n) { return source.factors.at(n); });
    }
  }
  LinearForm folded{form.constant};
  for (auto& [input, weights] : by_input)
    folded.parts.push_back({false, input, std::move(weights)});
  return folded;
}

}  // namespace mellinfit
