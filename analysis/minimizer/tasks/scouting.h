#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/separable/scout.h"

namespace mellinfit {

/// Scouts go in rounds: first the fresh ones, and then heirs, who know all that those found.
/// The second half of the heirs know what the first found too.
struct ScoutingRules {
  std::size_t first_start = 0;
  std::size_t rounds = 0;
  std::size_t fresh = 0;
  std::size_t heirs = 0;
  double multiply_adds = 0;  ///< Of each. A core does about 1e10 in a second.
  double heir_temperature = 1.5;

  std::size_t scouts() const { return rounds * (fresh + heirs); }
};

/// The run of a search's starts that scouts find.
class Scouting {
 public:
  /// The most that are under way at once.
  static constexpr std::size_t kWindow = 8;

  /// `starts` must outlive it.
  Scouting(ReducedModel model, const RandomStarts& starts, const ScoutingRules& rules);

  /// How many starts must have ended before the next scout is sent.
  std::size_t awaited() const;
  /// For the next start. An heir inherits the best of the fits `seen`, and the points `known`.
  std::shared_ptr<Scout> send(std::span<const Minimum> seen, std::span<const double> known,
                              Random& random);
  /// Learns from the end of any start, in their order.
  void notice(std::size_t start, const Minimum& fit);

  /// The share of the scouts that it has sent.
  double progress() const { return static_cast<double>(scouts_.size()) / rules_.scouts(); }
  /// Whether the first few have all found one minimum, which is as low as `lowest`.
  bool is_unanimous(double lowest) const;
  /// Whether most of the true fits have ended well above what their scouts found.
  bool is_misled() const;

 private:
  std::shared_ptr<const ReducedModel> model_;
  const RandomStarts& starts_;
  ScoutingRules rules_;
  std::vector<std::shared_ptr<Scout>> scouts_;  ///< Null once noticed.
  std::vector<ReducedFit> elites_;              ///< Of this round so far.
  std::size_t noticed_ = 0;
  std::size_t broken_promises_ = 0;
  double highest_ = 0;  ///< Of the true χ².
};

}  // namespace mellinfit
