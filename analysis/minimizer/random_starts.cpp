#include "analysis/minimizer/random_starts.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

#include "kernels/descent/descent_plan.h"

namespace mellinfit {
namespace {

// Uniform in the logarithm of the distance from a point somewhat below the lower limit. Most
// draws are then at usual values, and the rest at the narrow peaks that other minima often have.
double draw_power(const FitSpace& space, std::size_t k, Random& random) {
  const FitStructure& structure = space.structure();
  const FitStructure::Power& power = structure.limits[k];
  constexpr double kLowest = 0.05;  // Of the power, unless its limits are far below.
  double min = std::max(power.min, std::min(kLowest - power.offset, power.max - 1));
  double max = power.max;
  const FitProgram::Step& step = structure.powers.steps[structure.powers.outputs[k]];
  if (step.operation == FitProgram::Operation::kInput) {
    max = space.max(step.left);
    min = std::max(space.min(step.left), std::min(min, max - 1));
  }
  const double knee = knee_of(power);
  return min + knee * std::expm1(random.uniform() * std::log1p((max - min) / knee));
}

}  // namespace

RandomStarts::RandomStarts(const FitSpace& space)
    : space_(space), shapes_(space.structure().shapes) {
  FitStructure::Shape rest;
  for (std::uint32_t i = 0; i < space.size(); ++i) {
    const auto has_it = [&](const auto& shape) {
      return std::ranges::count(shape.parameters, i) > 0;
    };
    if (!space.is_in_power(i) && std::ranges::none_of(shapes_, has_it))
      rest.parameters.push_back(i);
  }
  if (!rest.parameters.empty() || shapes_.empty()) shapes_.push_back(rest);
}

template <typename Change>
std::vector<double> RandomStarts::changed(std::span<const double> parameters,
                                          std::span<const std::size_t> held,
                                          const Change& change) const {
  std::vector<double> from(parameters.begin(), parameters.end());
  space_.prepare_start(from, held);
  std::vector<double> point = space_.coordinates_of(from);
  change(point);
  point = space_.parameters_at(point);
  if (!std::ranges::all_of(point, [](double value) { return std::isfinite(value); })) {
    point = from;
    change(point);
  }
  for (const std::size_t i : held) point[i] = from[i];
  space_.confine(point, held);
  return point;
}

void RandomStarts::redraw(const FitStructure::Shape& shape, std::span<double> point,
                          std::span<const std::size_t> held, Random& random) const {
  for (const std::size_t k : shape.powers) {
    space_.set_power(k, draw_power(space_, k, random), point, held);
  }
  const double factor = random.uniform(-1, 1);
  for (const std::size_t i : shape.parameters) {
    if (space_.role(i) != FitSpace::Role::kNonlinear) {
      point[i] *= factor * random.uniform(0.5, 1);
    } else {
      const double reach = std::max(1.0, std::abs(point[i]));
      point[i] = random.uniform(std::max(space_.min(i), point[i] - reach),
                                std::min(space_.max(i), point[i] + reach));
    }
  }
}

std::vector<double> RandomStarts::redraw(std::span<const std::size_t> shapes,
                                         std::span<const double> parameters,
                                         std::span<const std::size_t> held, Random& random) const {
  return changed(parameters, held, [&](std::vector<double>& point) {
    for (const std::size_t k : shapes) redraw(shapes_[k], point, held, random);
  });
}

template <typename Factor>
void RandomStarts::imitate(const FitStructure::Shape& shape, const FitStructure::Shape& model,
                           std::span<const double> powers, const Factor& factor,
                           std::span<double> point, std::span<const std::size_t> held) const {
  const std::vector<FitStructure::Power>& limits = space_.structure().limits;
  for (const std::size_t k : shape.powers) {
    for (const std::size_t m : model.powers) {
      if (limits[k].of_x != limits[m].of_x) continue;
      const double power = (powers[m] + limits[m].offset) * factor();
      space_.set_power(k, power - limits[k].offset, point, held);
    }
  }
}

std::vector<double> RandomStarts::make_alike(std::span<const double> parameters,
                                             std::span<const std::size_t> held,
                                             Random& random) const {
  const std::vector<double> powers = outputs_of(space_.structure().powers, parameters);
  const FitStructure::Shape& model = shapes_[random.index(shapes_.size())];
  return changed(parameters, held, [&](std::vector<double>& point) {
    for (const FitStructure::Shape& shape : shapes_) {
      if (&shape == &model || random.uniform() > 0.6) continue;
      imitate(shape, model, powers, [&] { return random.uniform(0.8, 1.2); }, point, held);
      for (const std::size_t i : shape.parameters) {
        if (space_.role(i) != FitSpace::Role::kNonlinear) point[i] *= random.uniform(0.05, 0.1);
      }
    }
  });
}

std::vector<double> RandomStarts::untrained(std::vector<double> parameters,
                                            std::span<const std::size_t> held,
                                            Random& random) const {
  const std::vector<double>& spreads = space_.structure().weight_spreads;
  for (std::size_t i = 0; i < std::min(spreads.size(), parameters.size()); ++i) {
    if (spreads[i] > 0 && std::ranges::count(held, i) == 0) {
      parameters[i] = spreads[i] * random.normal();
    }
  }
  space_.confine(parameters, held);
  return parameters;
}

// Its coordinates.
std::vector<double> RandomStarts::donated(std::span<const double> donor,
                                          std::span<const std::size_t> held) const {
  std::vector<double> prepared(donor.begin(), donor.end());
  space_.prepare_start(prepared, held);
  return space_.coordinates_of(prepared);
}

void RandomStarts::take(const FitStructure::Shape& shape, std::span<const double> donor,
                        std::span<double> point) const {
  const descent::Program& powers = space_.plan()->powers;
  for (const std::size_t i : shape.parameters) point[i] = donor[i];
  for (const std::size_t k : shape.powers) {
    for (std::size_t s = powers.by_output[k].begin; s < powers.by_output[k].end; ++s) {
      point[powers.slopes[s].input] = donor[powers.slopes[s].input];
    }
  }
}

std::vector<double> RandomStarts::graft(std::span<const double> parameters,
                                        std::span<const double> donor,
                                        std::span<const std::size_t> held, Random& random) const {
  constexpr double kOdds = 0.35;  // Of each further shape.
  const std::vector<double> given = donated(donor, held);
  const FitStructure::Shape& surely = shapes_[random.index(shapes_.size())];
  return changed(parameters, held, [&](std::vector<double>& point) {
    for (const FitStructure::Shape& shape : shapes_) {
      if (&shape == &surely || random.uniform() <= kOdds) take(shape, given, point);
    }
  });
}

std::vector<double> RandomStarts::shake(std::span<const double> parameters,
                                        std::span<const std::size_t> held, Random& random) const {
  return changed(parameters, held, [&](std::vector<double>& point) {
    for (std::size_t i = 0; i < point.size(); ++i) {
      if (!space_.is_in_power(i)) continue;
      const double spread = 0.5 + 0.3 * std::abs(point[i]);
      point[i] = std::clamp(point[i] + spread * random.normal(), space_.min(i), space_.max(i));
    }
  });
}

std::vector<double> RandomStarts::redraw_all(std::span<const double> parameters,
                                             std::span<const std::size_t> held,
                                             Random& random) const {
  return changed(parameters, held, [&](std::vector<double>& point) {
    for (const FitStructure::Shape& shape : shapes_) redraw(shape, point, held, random);
  });
}

// A power is named after its formula.
const FitStructure::Shape& RandomStarts::partner_of(std::size_t shape, Random& random) const {
  const auto name = [&](std::size_t k) -> const std::string& {
    return space_.structure().limits[k].name;
  };
  const std::vector<std::uint32_t>& own = shapes_[shape].powers;
  std::vector<std::size_t> kin;
  for (std::size_t other = 0; other < shapes_.size(); ++other) {
    const auto shared = std::ranges::find_first_of(own, shapes_[other].powers, {}, name, name);
    if (other != shape && shared != own.end()) kin.push_back(other);
  }
  if (!kin.empty()) return shapes_[kin[random.index(kin.size())]];
  const std::size_t others = std::max<std::size_t>(shapes_.size() - 1, 1);
  return shapes_[(shape + 1 + random.index(others)) % shapes_.size()];
}

std::vector<double> RandomStarts::vary(ShapeMove move, std::size_t shape,
                                       std::span<const double> parameters,
                                       std::span<const double> donor,
                                       std::span<const std::size_t> held, Random& random) const {
  const FitStructure::Shape& own = shapes_[shape];
  const FitStructure::Shape& partner = partner_of(shape, random);
  const auto powers_at = [&](std::span<const double> point) {
    return outputs_of(space_.structure().powers, point);
  };
  const auto within = [&](double spread) {
    return [&random, spread] { return std::exp(spread * random.normal()); };
  };
  return changed(parameters, held, [&](std::vector<double>& point) {
    switch (move) {
      case ShapeMove::kRedrawPair:
        redraw(partner, point, held, random);
        [[fallthrough]];
      case ShapeMove::kRedraw:
        return redraw(own, point, held, random);
      case ShapeMove::kRedrawAsTwins:
        redraw(own, point, held, random);
        for (const std::size_t i : partner.parameters) {
          if (space_.role(i) != FitSpace::Role::kNonlinear) point[i] *= 0.1;
        }
        return imitate(partner, own, powers_at(point), within(0.3), point, held);
      case ShapeMove::kSwap:
        imitate(own, partner, powers_at(parameters), within(0.1), point, held);
        return imitate(partner, own, powers_at(parameters), within(0.1), point, held);
      case ShapeMove::kNudge:
        return imitate(own, own, powers_at(parameters), within(0.5), point, held);
      case ShapeMove::kGraftPair:
        take(partner, donated(donor, held), point);
        [[fallthrough]];
      case ShapeMove::kGraft:
        return take(own, donated(donor, held), point);
    }
  });
}

std::vector<std::size_t> RandomStarts::niches_of(std::span<const double> parameters) const {
  constexpr std::size_t kBins = 6;  // Of each power.
  const std::vector<double> powers = outputs_of(space_.structure().powers, parameters);
  std::vector<std::size_t> niches(shapes_.size());
  for (std::size_t shape = 0; shape < shapes_.size(); ++shape) {
    std::size_t region = 0;
    for (const std::size_t k : shapes_[shape].powers) {
      const FitStructure::Power& power = space_.structure().limits[k];
      const double bin = kBins * std::log1p((powers[k] - power.min) / knee_of(power)) /
                         std::log1p((power.max - power.min) / knee_of(power));
      region = region * kBins + static_cast<std::size_t>(bin > 0 ? std::min(bin, kBins - 1.0) : 0);
    }
    niches[shape] = region * shapes_.size() + shape;
  }
  return niches;
}

}  // namespace mellinfit
