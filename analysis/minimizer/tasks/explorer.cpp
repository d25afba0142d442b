#include "analysis/minimizer/tasks/explorer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "analysis/minimizer/search.h"

namespace mellinfit {
namespace {

struct WeightedMove {
  ShapeMove move;
  double weight;
};

constexpr std::array<WeightedMove, 7> kMoves = {{{ShapeMove::kRedraw, 4},
                                                 {ShapeMove::kRedrawPair, 1},
                                                 {ShapeMove::kRedrawAsTwins, 1},
                                                 {ShapeMove::kSwap, 1},
                                                 {ShapeMove::kNudge, 1},
                                                 {ShapeMove::kGraft, 1},
                                                 {ShapeMove::kGraftPair, 1}}};

// These are differences in χ².
constexpr double kFirstTemperature = 1.5;
constexpr double kLastTemperature = 0.5;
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

Explorer::Explorer(const RandomStarts& starts)
    : starts_(starts),
      lowest_(std::numeric_limits<double>::infinity()),
      records_(kMoves.size() * starts.shapes()) {}

void Explorer::notice(std::size_t start, const Minimum& fit) {
  if (const auto origin = origins_.extract(start)) {
    const double rise = fit.chi2 - origin.mapped().chi2;
    Record& record = records_[origin.mapped().record];
    ++record.tried;
    if (rise < kUsefulRise && std::abs(rise) > kSameSearchMinimum) ++record.useful;
  }
  if (!std::isfinite(fit.chi2)) return;
  lowest_ = std::min(lowest_, fit.chi2);
  for (const std::size_t key : starts_.niches_of(fit.parameters)) {
    Niche& niche = niches_.try_emplace(key, Niche{start, fit.chi2}).first->second;
    if (fit.chi2 < niche.chi2) {
      niche = {start, fit.chi2, niche.tries * std::exp((fit.chi2 - niche.chi2) / kRefreshingFall)};
    }
  }
}

template <typename Weight>
Explorer::Niche& Explorer::choose_niche(const Weight& weight, Random& random) {
  std::vector<double> weights;
  weights.reserve(niches_.size());
  for (const auto& [key, niche] : niches_) weights.push_back(weight(niche));
  const auto chosen = static_cast<std::ptrdiff_t>(weighted_index(weights, random));
  return std::next(niches_.begin(), chosen)->second;
}

// Changing a shape that the data pin down only ruins a fit, and the records soon tell which.
std::size_t Explorer::choose_record(Random& random) const {
  constexpr double kLeastOdds = 0.03;
  std::vector<double> weights(records_.size());
  for (std::size_t k = 0; k < records_.size(); ++k) {
    weights[k] =
        kMoves[k / starts_.shapes()].weight * (kLeastOdds + records_[k].useful / records_[k].tried);
  }
  return weighted_index(weights, random);
}

void Explorer::draw(std::size_t start, double progress, std::span<const Minimum> fits,
                    FitTask& task, Random& random) {
  const double temperature =
      kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature, progress);
  Niche& parent = choose_niche(
      [&](const Niche& niche) {
        return std::exp((lowest_ - niche.chi2) / temperature) / (3 + niche.tries);
      },
      random);
  ++parent.tries;
  const Niche& donor =
      choose_niche([&](const Niche& niche) { return std::exp(lowest_ - niche.chi2); }, random);
  const std::size_t record = choose_record(random);
  origins_[start] = {record, parent.chi2};
  task.start =
      starts_.vary(kMoves[record / starts_.shapes()].move, record % starts_.shapes(),
                   fits[parent.start].parameters, fits[donor.start].parameters, task.held, random);
  task.hopeless = parent.chi2 + (random.index(5) == 0 ? kLeeway : 0);
}

}  // namespace mellinfit
