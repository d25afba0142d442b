#include "analysis/card/sampling/refinement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/card/sampling/sampled_function.h"
#include "base/random.h"

namespace mellinfit {
namespace {

/// Beyond the first grid's.
constexpr std::size_t kMostPanelsForStart = 40;
constexpr std::size_t kMostPanelsForBounds = 8;
/// In u. A narrower panel would lose digits in its moments.
constexpr double kNarrowestPanel = 2e-3;
constexpr double kMarginAtStart = 10;
constexpr int kCorners = 24;

struct Subject {
  const Samples& samples;
  std::string name;
  const Place& place;
};

/// By panel, in units of what is allowed. As in kernels/stages/samples.h, a peak of a logarithm may
/// stand 2 above its neighbours. A NaN marks a panel in which the function is not finite.
std::vector<double> panel_errors(const Samples& samples, const SampleGrid& grid,
                                 std::span<const double> all) {
  std::vector<double> values = values_of(samples.values, all);
  if (!grid.converges(values)) {
    values.resize(grid.panels_to(SampleGrid::kInterpolated) * grid.per_panel());
  }
  std::vector<double> errors = grid.errors(values);
  for (const std::vector<Expression>& logarithm : samples.logarithms) {
    const std::vector<double> y = values_of(logarithm, all);
    for (std::size_t j = 1; j + 1 < values.size(); ++j) {
      const auto [low, high] = std::minmax(y[j - 1], y[j + 1]);
      if (!(y[j] >= high && y[j] - low > 2)) continue;
      for (const std::size_t node : {j - 1, j + 1}) {
        double& error = errors[node / grid.per_panel()];
        error = std::max(error, y[j] - low);
      }
    }
  }
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (!std::isfinite(values[j])) errors[j / grid.per_panel()] = NAN;
  }
  return errors;
}

class Refiner {
 public:
  Refiner(const Card& card, std::span<Input* const> inputs)
      : card_(card),
        grid_(card.sampling->grid),
        added_(grid_.panels() -
               SampleGrid(grid_.tolerance(), card.numerics.sampling_density).panels()),
        errors_(grid_.panels()) {
    for (const SampledIntegral& integral : card.sampling->integrals) {
      subjects_.push_back({integral.integrand, "an integrand", integral.place});
    }
    for (const Input* input : inputs) {
      if (!input->sampled) continue;
      subjects_.push_back(
          {input->sampled->samples, "the formula for " + input->name, input->place});
    }
    for (const Parameter& parameter : card.parameters) start_.push_back(parameter.value);
  }

  std::optional<SampleGrid> refined() {
    const std::vector<double> at_start = card_.expressions.evaluate(start_);
    for (const Subject& subject : subjects_) {
      const std::vector<double> errors = panel_errors(subject.samples, grid_, at_start);
      require_finite(subject, errors);
      include(errors, kMarginAtStart);
    }
    require_convergence(at_start);
    if (auto finer = split_worst(kMostPanelsForStart)) return finer;
    for (const Subject& subject : subjects_) require_resolved(subject, at_start);

    std::ranges::fill(errors_, 0);
    Random random(0);
    for (int corner = 0; corner < kCorners; ++corner) {
      const std::vector<double> values = card_.expressions.evaluate(draw_corner(random));
      for (const Subject& subject : subjects_) {
        include(panel_errors(subject.samples, grid_, values), 2);
      }
    }
    return split_worst(kMostPanelsForBounds);
  }

 private:
  std::vector<double> draw_corner(Random& random) const {
    std::vector<double> corner = start_;
    for (std::size_t i = 0; i < corner.size(); ++i) {
      const double bound = random.index(2) == 0 ? card_.parameters[i].min : card_.parameters[i].max;
      if (std::isfinite(bound)) {
        corner[i] = bound;
      } else if (i < card_.weight_spreads.size() && card_.weight_spreads[i] > 0) {
        corner[i] = trained_weight(card_.weight_spreads[i], random);
      }
    }
    return corner;
  }

  void include(const std::vector<double>& errors, double margin) {
    for (std::size_t p = 0; p < errors.size(); ++p) {
      errors_[p] = std::fmax(errors_[p], margin * errors[p]);
    }
  }

  std::optional<SampleGrid> split_worst(std::size_t most_added) {
    std::vector<bool> chosen(grid_.panels());
    bool any = false;
    for (std::size_t added = added_; added < most_added;) {
      const std::size_t worst = std::ranges::max_element(errors_) - errors_.begin();
      if (errors_[worst] <= 1) break;
      errors_[worst] = 0;
      if (grid_.width(worst) < 2 * kNarrowestPanel) continue;
      chosen[worst] = any = true;
      ++added;
    }
    return any ? std::optional(grid_.split(chosen)) : std::nullopt;
  }

  std::string stretch(std::size_t panel) const {
    return fmt::format("between x = {:.4g} and {:.4g}", std::exp(-grid_.edge(panel + 1)),
                       std::exp(-grid_.edge(panel)));
  }

  void require_finite(const Subject& subject, const std::vector<double>& errors) const {
    const auto bad = std::ranges::find_if(errors, [](double error) { return std::isnan(error); });
    if (bad == errors.end()) return;
    throw InputError(subject.place,
                     fmt::format("{} is not finite at the parameters' values, {}", subject.name,
                                 stretch(bad - errors.begin())),
                     "look for an overflow, or a root or logarithm of a negative number");
  }

  void require_convergence(std::span<const double> at_start) const {
    for (const SampledIntegral& integral : card_.sampling->integrals) {
      if (grid_.converges(values_of(integral.integrand.values, at_start))) continue;
      throw InputError(integral.place, "an integral diverges at x = 0, or converges too slowly",
                       "a sampled integrand must rise more slowly than x^-0.97");
    }
  }

  void require_resolved(const Subject& subject, std::span<const double> at_start) const {
    const std::vector<double> errors = panel_errors(subject.samples, grid_, at_start);
    const auto worst = std::ranges::max_element(errors);
    if (*worst <= 1) return;
    throw InputError(
        subject.place,
        fmt::format("{} is too sharp for the nodes at which it is sampled, {}, even with {} nodes",
                    subject.name, stretch(worst - errors.begin()), grid_.size()),
        "make it smoother there, or loosen numerics.sampling_tolerance");
  }

  const Card& card_;
  const SampleGrid& grid_;
  std::size_t added_;
  std::vector<Subject> subjects_;
  std::vector<double> start_;
  std::vector<double> errors_;  ///< By panel, the worst so far.
};

}  // namespace

double trained_weight(double spread, Random& random) {
  // A rare replica has a weight that is three or four times the width of their prior.
  constexpr double kTrainedSpread = 3.5;
  return kTrainedSpread * spread * random.normal();
}

std::optional<SampleGrid> finer_grid(const Card& card, std::span<Input* const> inputs) {
  return Refiner(card, inputs).refined();
}

void add_sampled_moments(Card& card) {
  constexpr int kHighestMoment = 20;
  if (!card.sampling || !card.polarized) return;
  std::set<int> wanted;
  for (const Dataset& dataset : card.datasets) {
    for (const Point& point : dataset.points) {
      if (point.observable == Observable::kMoment && !point.expression &&
          std::min(point.x_min, point.x_max) == 0 && point.moment >= 1 &&
          point.moment <= kHighestMoment) {
        wanted.insert(point.moment);
      }
    }
  }
  for (Input& input : card.polarized->inputs) {
    if (!input.sampled) continue;
    for (const int n : wanted) {
      input.sampled->moments[n] =
          integrate(input.sampled->samples, n - 1, card.sampling->grid, card.expressions);
    }
  }
}

}  // namespace mellinfit
