#include "analysis/minimizer/fit_space.h"

#include <algorithm>
#include <cmath>

#include "analysis/minimizer/vectors.h"

namespace mellinfit {
namespace {

/// Keeps a compound power inside its limits whatever the rounding of the back end.
constexpr double kInside = 1e-11;

FitProgram identity_program(std::size_t size) {
  FitProgram program;
  for (std::uint32_t i = 0; i < size; ++i) {
    program.steps.push_back({FitProgram::Operation::kInput, i});
    program.outputs.push_back(i);
  }
  return program;
}

void drop_coordinates(FitStructure& structure, std::size_t size) {
  structure.roles.assign(size, FitStructure::Role::kNonlinear);
  structure.to_coordinates = structure.to_parameters = identity_program(size);
}

bool has_usable_powers(const FitStructure& structure, std::size_t size) {
  const auto all_below = [](const std::vector<std::uint32_t>& indices, std::size_t end) {
    return std::ranges::all_of(indices, [&](std::size_t i) { return i < end; });
  };
  return is_runnable(structure.powers, size, structure.limits.size()) &&
         std::ranges::all_of(structure.limits,
                             [](const auto& power) { return power.min <= power.max; }) &&
         std::ranges::all_of(structure.shapes, [&](const FitStructure::Shape& shape) {
           return all_below(shape.powers, structure.limits.size()) &&
                  all_below(shape.parameters, size);
         });
}

bool has_usable_coordinates(const FitStructure& structure, std::size_t size) {
  return structure.roles.size() == size && is_runnable(structure.to_coordinates, size, size) &&
         is_runnable(structure.to_parameters, size, size) &&
         std::ranges::all_of(structure.roles,
                             [](auto role) { return role <= FitStructure::Role::kScale; });
}

}  // namespace

FitSpace::FitSpace(const AnalysisInfo& info)
    : structure_(info.structure), in_power_(info.parameters.size()) {
  for (const Parameter& parameter : info.parameters) {
    min_.push_back(parameter.min);
    max_.push_back(parameter.max);
  }
  if (!has_usable_powers(structure_, size())) structure_ = {};
  if (!has_usable_coordinates(structure_, size())) drop_coordinates(structure_, size());
  for (const FitProgram::Step& step : structure_.powers.steps) {
    if (step.operation == FitProgram::Operation::kInput) in_power_[step.left] = true;
  }
  for (std::size_t k = 0; k < structure_.limits.size(); ++k) {
    const FitProgram::Step& step = structure_.powers.steps[structure_.powers.outputs[k]];
    if (step.operation != FitProgram::Operation::kInput) {
      compound_.push_back(k);
      continue;
    }
    const std::size_t i = step.left;
    min_[i] = std::clamp(structure_.limits[k].min, min_[i], max_[i]);
    max_[i] = std::clamp(structure_.limits[k].max, min_[i], max_[i]);
  }
}

FitSpace FitSpace::without_coordinates() const {
  FitSpace plain = *this;
  drop_coordinates(plain.structure_, size());
  return plain;
}

std::vector<double> FitSpace::coordinates_of(std::span<const double> parameters) const {
  return outputs_of(structure_.to_coordinates, parameters);
}

std::vector<double> FitSpace::parameters_at(std::span<const double> coordinates) const {
  return outputs_of(structure_.to_parameters, coordinates);
}

Matrix FitSpace::parameter_slopes(std::span<const double> coordinates) const {
  return slopes_of(structure_.to_parameters, coordinates).slopes;
}

void FitSpace::confine(std::span<double> parameters, std::span<const std::size_t> held) const {
  constexpr int kSweeps = 30;
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::ranges::count(held, i) == 0) {
      parameters[i] = std::clamp(parameters[i], min_[i], max_[i]);
    }
  }
  for (int sweep = 0; sweep < kSweeps && !compound_.empty(); ++sweep) {
    const std::vector<double> powers = outputs_of(structure_.powers, parameters);
    bool moved = false;
    for (const std::size_t k : compound_) {
      const FitStructure::Power& limits = structure_.limits[k];
      const bool low = powers[k] < limits.min + kInside;
      if (!low && !(powers[k] > limits.max - kInside)) continue;
      // Aiming ever further inside ends the zigzag in a corner of two limits.
      const double inside = std::ldexp(2 * kInside, sweep);
      set_power(k, low ? limits.min + inside : limits.max - inside, parameters, held);
      moved = true;
    }
    if (!moved) return;
  }
}

bool FitSpace::prepare_start(std::span<double> parameters,
                             std::span<const std::size_t> held) const {
  constexpr double kSmallScale = 1e-6;
  confine(parameters, held);
  for (std::size_t i = 0; i < size(); ++i) {
    if (role(i) != Role::kScale || parameters[i] != 0 || std::ranges::count(held, i) > 0) continue;
    parameters[i] = std::clamp(max_[i] > 0 ? kSmallScale : -kSmallScale, min_[i], max_[i]);
  }
  const std::vector<double> back = parameters_at(coordinates_of(parameters));
  return std::ranges::all_of(back, [](double value) { return std::isfinite(value); });
}

void FitSpace::set_power(std::size_t power, double value, std::span<double> parameters,
                         std::span<const std::size_t> held) const {
  constexpr int kNewtonSteps = 8;
  for (int step = 0; step < kNewtonSteps; ++step) {
    ProgramSlopes at = slopes_of(structure_.powers, parameters);
    const double miss = value - at.outputs[power];
    const std::span<double> slopes = at.slopes.row(power);
    for (const std::size_t i : held) slopes[i] = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (parameters[i] == (slopes[i] * miss > 0 ? max_[i] : min_[i])) slopes[i] = 0;
    }
    const double length = miss / dot(slopes, slopes);
    if (std::abs(miss) < kInside / 4 || !std::isfinite(length)) return;
    for (std::size_t i = 0; i < size(); ++i) {
      if (slopes[i] == 0) continue;
      const double reach = 2 + std::abs(parameters[i]);
      parameters[i] = std::clamp(parameters[i] + std::clamp(length * slopes[i], -reach, reach),
                                 min_[i], max_[i]);
    }
  }
}

}  // namespace mellinfit
