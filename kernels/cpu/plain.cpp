#include "kernels/cpu/plain.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>

#include "kernels/gamma_ratio.h"

namespace mellinfit {
namespace {

using plan::Index;
using Numbers = std::vector<double>;

double run(const Instruction& step, const Numbers& values, std::span<const double> parameters) {
  switch (step.operation) {
    case Operation::kConstant:
      return step.constant;
    case Operation::kParameter:
      return parameters[step.left];
    case Operation::kAdd:
      return values[step.left] + values[step.right];
    case Operation::kSubtract:
      return values[step.left] - values[step.right];
    case Operation::kMultiply:
      return values[step.left] * values[step.right];
    case Operation::kDivide:
      return values[step.left] / values[step.right];
    case Operation::kPower:
      return std::pow(values[step.left], values[step.right]);
    case Operation::kSqrt:
      return std::sqrt(values[step.left]);
    case Operation::kExp:
      return std::exp(values[step.left]);
    case Operation::kLog:
      return std::log(values[step.left]);
    case Operation::kGamma:
      return std::tgamma(values[step.left]);
    case Operation::kTanh:
      return std::tanh(values[step.left]);
    case Operation::kSin:
      return std::sin(values[step.left]);
  }
  return NAN;
}

std::complex<double> moment(const Plan& plan, Index index, const Numbers& formulas) {
  const plan::Node& node = plan.nodes[index];
  const auto& [nodes, shapes, samples] = plan.channels[node.channel];
  if (samples.begin != samples.end) {
    const Index* pair = &plan.indices[samples.begin + 2 * (index - nodes.begin)];
    return {formulas[pair[0]], formulas[pair[1]]};
  }
  const std::complex<double> n(node.re, node.im);
  std::complex<double> sum = 0;
  for (Index s = shapes.begin; s < shapes.end; ++s) {
    const plan::Shape& shape = plan.shapes[s];
    double upper = formulas[shape.upper];
    double lower = formulas[shape.lower];
    std::complex<double> ratio = gamma_ratio(n, upper, lower);
    for (Index i = shape.terms.begin; i < shape.terms.end; ++i) {
      sum += formulas[plan.indices[i]] * ratio;
      ratio *= (n + upper++) / (n + lower++);
    }
  }
  return sum;
}

double quadratic_form(const Plan& plan, const plan::QuadraticPanel& panel, Index q,
                      const Numbers& rows) {
  double sum = 0;
  for (Index s = panel.staircases.begin; s < panel.staircases.end; ++s) {
    const plan::Staircase& stairs = plan.staircases[s];
    const double* z = &rows[stairs.coordinates.begin];
    std::size_t entry = stairs.matrix + q;
    for (Index i = 0; i < stairs.ends.end - stairs.ends.begin; ++i) {
      for (Index j = i; j < plan.indices[stairs.ends.begin + i]; ++j) {
        sum += plan.numbers[entry] * z[i] * z[j];
        entry += plan::kQuadraticsInPanel;
      }
    }
  }
  return sum;
}

Numbers contract(const Plan& plan, const Numbers& formulas) {
  std::vector<std::complex<double>> moments;
  moments.reserve(plan.nodes.size() + plan.evolved.size());
  for (Index n = 0; n < plan.nodes.size(); ++n) moments.push_back(moment(plan, n, formulas));
  for (const plan::Range factors : plan.evolved) {
    std::complex<double> sum = 0;
    for (Index i = factors.begin; i < factors.end; ++i) {
      const plan::EvolutionFactor& factor = plan.evolution_factors[i];
      sum += std::complex(factor.re, factor.im) * moments[factor.node];
    }
    moments.push_back(sum);
  }
  Numbers rows;
  rows.reserve(plan.rows);
  for (const std::complex<double> value : moments)
    rows.insert(rows.end(), {value.real(), value.imag()});
  for (const plan::Block& block : plan.blocks) {
    const std::size_t width = block.inputs.end - block.inputs.begin;
    for (std::size_t i = 0; i < block.outputs.end - block.outputs.begin; ++i) {
      const double* weights = &plan.numbers[block.matrix + i * width];
      rows.push_back(std::inner_product(weights, weights + width, &rows[block.inputs.begin], 0.0));
    }
  }
  for (const plan::QuadraticPanel& panel : plan.quadratics) {
    for (Index q = 0; q < panel.outputs.end - panel.outputs.begin; ++q) {
      rows.push_back(quadratic_form(plan, panel, q, rows));
    }
  }
  return rows;
}

double value_of(const Plan& plan, const plan::Quantity& quantity, const Numbers& rows) {
  const auto affine = [&](const plan::Affine& form) {
    return form.constant + (form.row == plan::kNone ? 0 : rows[form.row]);
  };
  double sum = affine(quantity.linear);
  for (Index i = quantity.products.begin; i < quantity.products.end; ++i) {
    const plan::Product& product = plan.products[i];
    sum += product.factor * affine(product.left) * affine(product.right) * affine(product.third);
  }
  return sum;
}

// `vector` is over all points, and `units` holds u for the first sources.
void whiten(const Plan& plan, const std::vector<Numbers>& units, Numbers& vector) {
  for (const plan::Triangle& triangle : plan.triangles) {
    Numbers old;
    const double* entry = &plan.numbers[triangle.matrix];
    for (Index i = triangle.points.begin; i < triangle.points.end; ++i) {
      old.push_back(vector[plan.indices[i]]);
      vector[plan.indices[i]] = std::inner_product(old.begin(), old.end(), entry, 0.0);
      entry += old.size();
    }
  }
  for (std::size_t s = 0; s < units.size(); ++s) {
    const Numbers& u = units[s];
    double* part = &vector[plan.sources[s].points.begin];
    const double root = std::sqrt(std::inner_product(u.begin(), u.end(), u.begin(), 1.0));
    const double scale = std::inner_product(u.begin(), u.end(), part, 0.0) / (root * (root + 1));
    for (std::size_t i = 0; i < u.size(); ++i) part[i] -= scale * u[i];
  }
}

double chi2_of(const Plan& plan, const Numbers& predictions) {
  std::vector<Numbers> units;
  for (const plan::Source& source : plan.sources) {
    Numbers u(predictions.size());
    for (Index i = source.points.begin; i < source.points.end; ++i) {
      u[i] = plan.numbers[source.vector + i - source.points.begin];
      if (source.kind == plan::Source::Kind::kRelative)
        u[i] *= plan.points[i].weight * predictions[i];
    }
    if (source.kind != plan::Source::Kind::kWhitened) whiten(plan, units, u);
    units.emplace_back(u.begin() + source.points.begin, u.begin() + source.points.end);
  }
  Numbers residuals(predictions.size());
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    const plan::Point& point = plan.points[i];
    residuals[i] =
        point.weight * (point.one_sided ? std::max(0.0, std::abs(predictions[i]) - point.value)
                                        : predictions[i] - point.value);
  }
  whiten(plan, units, residuals);
  return std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.0);
}

}  // namespace

PlainResult evaluate_plainly(const Plan& plan, std::span<const double> parameters) {
  Numbers formulas;
  formulas.reserve(plan.formulas.size());
  for (const Instruction& step : plan.formulas) formulas.push_back(run(step, formulas, parameters));
  const Numbers rows = contract(plan, formulas);
  PlainResult result;
  for (const plan::Point& point : plan.points) {
    const bool ratio = point.denominator != plan::kNone;
    result.predictions.push_back(
        value_of(plan, point.numerator, rows) /
        (ratio ? value_of(plan, plan.denominators[point.denominator], rows) : 1));
  }
  result.chi2 = chi2_of(plan, result.predictions);
  return result;
}

}  // namespace mellinfit
