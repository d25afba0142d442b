#include "analysis/minimizer/niches.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <utility>

#include "analysis/minimizer/search.h"

namespace mellinfit {
namespace {

// These are differences in χ².
constexpr double kRefreshingFall = 0.3;
constexpr double kUsefulRise = 2;
constexpr double kLeeway = 3;  ///< Of one start in five, so that it can open a niche.

/// An index, with odds in proportion to its weight.
std::size_t weighted_index(std::span<const double> weights, Random& random) {
  double left = 0;
  for (const double weight : weights) left += weight;
  left *= random.uniform();
  std::size_t index = 0;
  while (index + 1 < weights.size() && left > weights[index]) left -= weights[index++];
  return index;
}

}  // namespace

Niches::Niches(std::vector<double> weights, std::size_t shapes)
    : weights_(std::move(weights)),
      shapes_(shapes),
      lowest_(std::numeric_limits<double>::infinity()),
      records_(weights_.size() * shapes) {}

void Niches::notice(std::size_t start, double chi2, std::span<const std::size_t> keys) {
  if (const auto origin = origins_.extract(start)) {
    const double rise = chi2 - origin.mapped().chi2;
    Record& record = records_[origin.mapped().record];
    ++record.tried;
    if (rise < kUsefulRise && std::abs(rise) > kSameSearchMinimum) ++record.useful;
  }
  if (!std::isfinite(chi2)) return;
  lowest_ = std::min(lowest_, chi2);
  for (const std::size_t key : keys) {
    const auto [entry, is_new] = by_key_.try_emplace(key, niches_.size());
    if (is_new) niches_.push_back({start, chi2});
    Niche& niche = niches_[entry->second];
    if (chi2 < niche.chi2) {
      niche = {start, chi2, niche.tries * std::exp((chi2 - niche.chi2) / kRefreshingFall)};
    }
  }
}

std::vector<std::size_t> Niches::elites() const {
  std::set<std::size_t> starts;
  for (const Niche& niche : niches_) starts.insert(niche.start);
  return {starts.begin(), starts.end()};
}

template <typename Weight>
Niches::Niche& Niches::choose_niche(const Weight& weight, Random& random) {
  std::vector<double> weights(niches_.size());
  std::ranges::transform(niches_, weights.begin(), weight);
  return niches_[weighted_index(weights, random)];
}

// Changing a shape that the data pin down only ruins a fit, and the records soon tell which.
std::size_t Niches::choose_record(Random& random) const {
  constexpr double kLeastOdds = 0.03;
  std::vector<double> weights(records_.size());
  for (std::size_t k = 0; k < records_.size(); ++k) {
    weights[k] = weights_[k / shapes_] * (kLeastOdds + records_[k].useful / records_[k].tried);
  }
  return weighted_index(weights, random);
}

Niches::Plan Niches::plan(std::size_t start, double temperature, int fatigue, Random& random) {
  Niche& parent = choose_niche(
      [&](const Niche& niche) {
        double odds = std::exp((lowest_ - niche.chi2) / temperature);
        for (int k = 0; k < fatigue; ++k) odds /= 3 + niche.tries;
        return odds;
      },
      random);
  ++parent.tries;
  const Niche& donor =
      choose_niche([&](const Niche& niche) { return std::exp(lowest_ - niche.chi2); }, random);
  const std::size_t record = choose_record(random);
  origins_[start] = {record, parent.chi2};
  return {parent.start, donor.start, record / shapes_, record % shapes_,
          parent.chi2 + (random.index(5) == 0 ? kLeeway : 0)};
}

}  // namespace mellinfit
