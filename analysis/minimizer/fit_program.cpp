#include "analysis/minimizer/fit_program.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace mellinfit {
namespace {

using enum FitProgram::Operation;

// By reflection, recurrence and the asymptotic series: DLMF 5.5.4, 5.5.2 and 5.11.2.
double digamma(double x) {
  if (x < 0) return digamma(1 - x) - std::numbers::pi / std::tan(std::numbers::pi * x);
  double sum = 0;
  while (x < 12) sum -= 1 / x++;
  const double y = 1 / (x * x);
  return sum + std::log(x) - 0.5 / x -
         y * (1.0 / 12 - y * (1.0 / 120 - y * (1.0 / 252 - y * (1.0 / 240 - y / 132))));
}

double value_of(FitProgram::Operation operation, double left, double right) {
  switch (operation) {
    case kAdd:
      return left + right;
    case kSubtract:
      return left - right;
    case kMultiply:
      return left * right;
    case kDivide:
      return left / right;
    case kPower:
      return std::pow(left, right);
    case kSqrt:
      return std::sqrt(left);
    case kExp:
      return std::exp(left);
    case kLog:
      return std::log(left);
    default:
      return std::tgamma(left);
  }
}

std::pair<double, double> partials_of(FitProgram::Operation operation, double left, double right,
                                      double value) {
  switch (operation) {
    case kAdd:
      return {1, 1};
    case kSubtract:
      return {1, -1};
    case kMultiply:
      return {right, left};
    case kDivide:
      return {1 / right, -value / right};
    case kPower:
      return {right * std::pow(left, right - 1), left > 0 ? value * std::log(left) : 0};
    case kSqrt:
      return {0.5 / value, 0};
    case kExp:
      return {value, 0};
    case kLog:
      return {1 / left, 0};
    default:
      return {value * digamma(left), 0};
  }
}

std::vector<double> step_values(const FitProgram& program, std::span<const double> inputs) {
  std::vector<double> values(program.steps.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const FitProgram::Step& step = program.steps[i];
    values[i] = step.operation == kConstant ? step.constant
                : step.operation == kInput
                    ? inputs[step.left]
                    : value_of(step.operation, values[step.left], values[step.right]);
  }
  return values;
}

}  // namespace

bool is_runnable(const FitProgram& program, std::size_t inputs, std::size_t outputs) {
  for (std::size_t i = 0; i < program.steps.size(); ++i) {
    const FitProgram::Step& step = program.steps[i];
    if (step.operation > kGamma || (step.operation == kInput && step.left >= inputs) ||
        (step.operation > kInput && std::max(step.left, step.right) >= i)) {
      return false;
    }
  }
  return program.outputs.size() == outputs &&
         std::ranges::all_of(program.outputs, [&](auto i) { return i < program.steps.size(); });
}

std::vector<double> outputs_of(const FitProgram& program, std::span<const double> inputs) {
  const std::vector<double> values = step_values(program, inputs);
  std::vector<double> outputs;
  outputs.reserve(program.outputs.size());
  for (const std::uint32_t i : program.outputs) outputs.push_back(values[i]);
  return outputs;
}

// A reverse pass for each output, which skips the many steps that the output does not need.
ProgramSlopes slopes_of(const FitProgram& program, std::span<const double> inputs) {
  const std::vector<double> values = step_values(program, inputs);
  std::vector<std::pair<double, double>> partials(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const FitProgram::Step& step = program.steps[i];
    if (step.operation <= kInput) continue;
    partials[i] = partials_of(step.operation, values[step.left], values[step.right], values[i]);
  }
  ProgramSlopes result{{}, Matrix(program.outputs.size(), inputs.size())};
  result.outputs.reserve(program.outputs.size());
  std::vector<double> weights(values.size());
  for (const std::uint32_t output : program.outputs) {
    const std::span<double> slopes = result.slopes.row(result.outputs.size());
    result.outputs.push_back(values[output]);
    weights[output] = 1;
    for (std::size_t i = output + 1; i-- > 0;) {
      if (weights[i] == 0) continue;
      const double weight = std::exchange(weights[i], 0);
      const FitProgram::Step& step = program.steps[i];
      if (step.operation == kInput) slopes[step.left] += weight;
      if (step.operation <= kInput) continue;
      weights[step.left] += weight * partials[i].first;
      weights[step.right] += weight * partials[i].second;
    }
  }
  return result;
}

}  // namespace mellinfit
