#include "analysis/minimizer/separable/scout.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/minimizer/separable/place_moves.h"

namespace mellinfit {
namespace {

/// About the multiply-adds of one evaluation with its slopes.
double cost_of(const ReducedModel& model) {
  constexpr double kOverhead = 5e4;
  const double columns = model.form.amplitudes() + model.form.powers().size();
  double count = kOverhead + columns * columns * model.target.size();
  for (const LinearShape& shape : model.form.shapes()) {
    const descent::VectorBlock& response = model.families[shape.family].response;
    count += (shape.parameters.size() + 2.0) * response.count() * response.length();
  }
  return count;
}

std::int64_t budget_of(const ReducedModel& model, double multiply_adds) {
  const double powers = model.form.powers().size();
  return std::min(10 * powers * powers * powers, multiply_adds / cost_of(model));
}

}  // namespace

Scout::Scout(std::shared_ptr<const ReducedModel> model, const RandomStarts& starts,
             ScoutOrders orders, const Random& random)
    : model_(std::move(model)),
      starts_(starts),
      orders_(std::move(orders)),
      random_(random),
      descent_(*model_),
      budget_(std::max<std::int64_t>(budget_of(*model_, orders_.multiply_adds), 1)),
      niches_(place_move_weights(), model_->form.shapes().size()) {}

bool Scout::advance() {
  constexpr double kSlice = 2e7;  // Multiply-adds.
  const double end = std::min<double>(descent_.evaluations() + kSlice / cost_of(*model_), budget_);
  while (descent_.evaluations() < end) add(next_fit());
  return descent_.evaluations() >= budget_;
}

std::vector<ReducedFit> Scout::elites() const {
  std::vector<ReducedFit> elites;
  for (const std::size_t start : niches_.elites()) elites.push_back(fits_[start]);
  return elites;
}

void Scout::add(ReducedFit fit) {
  const std::size_t start = fits_.size();
  niches_.notice(start, fit.chi2, starts_.niches_of(model_->form.moved_anchor(fit.places)));
  fits_.push_back(std::move(fit));
  if (fits_[start].chi2 < chi2() || std::isnan(chi2())) lowest_ = start;
}

ReducedFit Scout::next_fit() {
  constexpr std::size_t kFirstRandom = 30;
  constexpr std::size_t kLaterRandom = 64;  // One start in so many.
  constexpr double kRandomLeeway = 10;
  const SeparableForm& form = model_->form;
  const std::size_t start = fits_.size();
  if (start < orders_.inherited.size()) {
    return descent_.descend(form.places_of(orders_.inherited[start]), HUGE_VAL);
  }
  if (const std::size_t k = start - orders_.inherited.size(); k < orders_.elites.size()) {
    return orders_.elites[k];
  }
  const bool is_fresh = orders_.inherited.empty();
  if (niches_.empty() || (is_fresh && (start < kFirstRandom || start % kLaterRandom == 0))) {
    return descent_.descend(random_places(form, random_),
                            niches_.empty() ? HUGE_VAL : chi2() + kRandomLeeway);
  }
  const double progress = static_cast<double>(descent_.evaluations()) / budget_;
  const double temperature = orders_.temperature / std::pow(3, progress);
  const Niches::Plan plan = niches_.plan(start, temperature, 2, random_);
  return descent_.descend(
      moved_places(form, static_cast<PlaceMove>(plan.move), plan.shape, fits_[plan.parent].places,
                   fits_[plan.donor].places, random_),
      plan.hopeless);
}

}  // namespace mellinfit
