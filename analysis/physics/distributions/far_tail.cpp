#include "analysis/physics/distributions/far_tail.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <set>

#include "qcd/mellin/gamma.h"

namespace mellinfit::physics {
namespace {

/// Below this, the tail is not what limits the accuracy.
constexpr double kTailStart = 0.5;
constexpr double kTailTolerance = 1e-5;

using Descending = std::set<double, std::greater<>>;

struct TailRows {
  Descending of_flavours;  ///< Ratios of single flavours, in which any input may be alone.
  Descending of_sums;      ///< Asymmetries, in which the slowest to fall dominates.
};

TailRows rows_in_tail(const InversionTask& task, const Card& card) {
  const bool in_z = task.spec.kind == DistributionKind::kFragmentation;
  TailRows rows;
  for (const Dataset& dataset : card.datasets) {
    if (dataset.kind != DatasetInfo::Kind::kData) continue;
    for (const Point& point : dataset.points) {
      const double x = in_z ? point.z.value_or(point.z_min) : point.x;
      if (x < kTailStart || x > task.x.max) continue;
      using enum Observable;
      const Observable what = point.observable;
      if (what == kDeltaFOverF) rows.of_flavours.insert(x);
      constexpr std::array kRatios = {kG1OverF1, kA1,         kA2,  kAParallel,   kAPerpendicular,
                                      kF2Ratio,  kCharmRatio, kA1h, kMultiplicity};
      if (std::ranges::find(kRatios, what) != kRatios.end()) rows.of_sums.insert(x);
    }
  }
  return rows;
}

/// The lowest of `rows` from which on x^a (1-x)^b is not inverted to the tolerance.
std::optional<double> first_lost(const Contour& contour, const ExponentRanges& powers,
                                 const Descending& rows) {
  std::vector<Complex> moments(contour.nodes.size());
  std::ranges::transform(contour.nodes, moments.begin(),
                         [&](Complex n) { return beta_moment(n, powers.a.min, powers.b.min); });
  std::optional<double> lost;
  int good = 0;  // The error changes sign, so one good row could be luck.
  for (auto x = rows.begin(); x != rows.end() && good < 8; ++x) {
    const double exact = std::pow(*x, powers.a.min - 1) * std::pow(1 - *x, powers.b.min);
    if (std::abs(contour.invert(moments, *x) - exact) <= kTailTolerance * exact) {
      ++good;
    } else {
      lost = *x;
    }
  }
  return lost;
}

}  // namespace

void note_ratios_in_far_tail(const InversionTask& task, const Contour& contour, ModelDraft& draft) {
  if (task.moment != 1) return;
  const TailRows rows = rows_in_tail(task, draft.card);
  if (rows.of_flavours.empty() && rows.of_sums.empty()) return;
  const auto fall = [&](const Input* input) { return starting_exponents(*input, draft).b.min; };
  const Input* slowest = std::ranges::min(task.inputs, {}, fall);
  std::vector<std::string> names;
  double lowest = 1;
  for (const Input* input : task.inputs) {
    Descending own = rows.of_flavours;
    if (input == slowest) own.insert(rows.of_sums.begin(), rows.of_sums.end());
    const std::optional<double> lost = first_lost(contour, starting_exponents(*input, draft), own);
    if (!lost) continue;
    names.push_back(input->name);
    lowest = std::min(lowest, *lost);
  }
  if (names.empty()) return;
  draft.note(fmt::format(
      "from {} = {:g} on, the tail of {} is too small for the accuracy of the inversion, so ratios "
      "that depend on it there are unreliable; leave out those rows, lower numerics.tolerance or "
      "fix the parameters",
      task.spec.kind == DistributionKind::kFragmentation ? "z" : "x", lowest,
      fmt::join(names, ", ")));
}

}  // namespace mellinfit::physics
