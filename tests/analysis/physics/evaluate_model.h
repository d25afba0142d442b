#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "analysis/physics/mellin_model.h"
#include "qcd/mellin/gamma.h"

namespace mellinfit::testing {

/// The definitions in mellin_model.h, evaluated as plainly as they are stated.
class ModelEvaluator {
 public:
  ModelEvaluator(const Card& card, const MellinModel& model, std::span<const double> parameters) {
    const std::vector<double> values = card.expressions.evaluate(parameters);
    for (const InputChannel& input : model.inputs) {
      std::vector<Complex>& moments = inputs_.emplace_back(input.nodes.size());
      for (const PowerTerm& term : input.terms) {
        for (std::size_t k = 0; k < moments.size(); ++k) {
          moments[k] += values[term.coefficient] * beta_moment(input.nodes[k],
                                                               values[term.a.base] + term.a.offset,
                                                               values[term.b.base] + term.b.offset);
        }
      }
    }
    for (const EvolvedChannel& channel : model.evolved) {
      std::vector<Complex>& moments = evolved_.emplace_back(channel.sources.at(0).factors.size());
      for (const EvolvedChannel::Source& source : channel.sources) {
        for (std::size_t k = 0; k < moments.size(); ++k) {
          moments[k] += source.factors.at(k) * inputs_.at(source.input).at(k);
        }
      }
    }
  }

  double operator()(const LinearForm& form) const {
    double sum = form.constant;
    for (const LinearForm::Part& part : form.parts) {
      const std::vector<Complex>& moments = (part.evolved ? evolved_ : inputs_).at(part.channel);
      for (std::size_t k = 0; k < moments.size(); ++k) {
        sum += (part.weights.at(k) * moments[k]).real();
      }
    }
    return sum;
  }

  double operator()(const Quantity& quantity) const {
    double sum = (*this)(quantity.linear);
    for (const auto& [left, right, sector] : quantity.products)
      sum += (*this)(left) * (*this)(right);
    for (const auto& [form, factor, sector] : quantity.squares)
      sum += factor * std::pow((*this)(form), 2);
    for (const auto& [factor, part] : quantity.scaled) sum += (*this)(factor) * (*this)(part);
    return sum;
  }

  double operator()(const Prediction& prediction) const {
    const double numerator = (*this)(prediction.numerator);
    return prediction.denominator ? numerator / (*this)(*prediction.denominator) : numerator;
  }

 private:
  std::vector<std::vector<Complex>> inputs_;
  std::vector<std::vector<Complex>> evolved_;
};

inline std::vector<double> evaluate_model(const Card& card, const MellinModel& model,
                                          std::span<const double> parameters) {
  const ModelEvaluator evaluate(card, model, parameters);
  std::vector<double> predictions;
  predictions.reserve(model.predictions.size());
  for (const Prediction& prediction : model.predictions)
    predictions.push_back(evaluate(prediction));
  return predictions;
}

/// At the parameters' starting values.
inline std::vector<double> evaluate_model(const Card& card, const MellinModel& model) {
  std::vector<double> start;
  start.reserve(card.parameters.size());
  for (const Parameter& parameter : card.parameters) start.push_back(parameter.value);
  return evaluate_model(card, model, start);
}

}  // namespace mellinfit::testing
