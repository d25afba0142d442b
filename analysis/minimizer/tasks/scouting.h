#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "analysis/minimizer/minimizer.h"
#include "analysis/minimizer/separable/scout.h"

namespace mellinfit {

/// The run of a central search's starts that scouts find.
class Scouting {
 public:
  /// Each scout may know all but so many of the starts before its own.
  static constexpr std::size_t kWindow = 8;

  /// Whether an analysis may have a reduced model, as far as its description tells.
  static bool may_suit(const AnalysisInfo& info);

  /// Makes the model about `anchor`, for the starts from number `first` on. Empty if there is none.
  static std::optional<Scouting> begin(const Analysis& analysis, const RandomStarts& starts,
                                       const FitTask& task, std::span<const double> anchor,
                                       std::size_t first);

  /// For the next start. `seen` are the fits by start that it may know.
  std::shared_ptr<Scout> send(std::span<const Minimum> seen, Random& random);
  /// Learns from the end of any start, in their order.
  void notice(std::size_t start, const Minimum& fit);

  std::size_t sent() const { return scouts_.size(); }
  /// Whether the first few have all found one minimum, which is as low as `lowest`.
  bool is_unanimous(double lowest) const;
  /// Whether most of the true fits have ended well above what their scouts found.
  bool is_misled() const { return broken_promises_ >= 3 && 2 * broken_promises_ > noticed_; }

 private:
  Scouting(ReducedModel model, const RandomStarts& starts, std::size_t first);

  std::shared_ptr<const ReducedModel> model_;
  const RandomStarts* starts_;
  std::size_t first_;
  std::vector<std::shared_ptr<Scout>> scouts_;  ///< Null once noticed.
  std::size_t noticed_ = 0;
  std::size_t broken_promises_ = 0;
  double highest_ = 0;  ///< Of the true χ².
};

}  // namespace mellinfit
