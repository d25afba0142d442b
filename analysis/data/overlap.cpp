#include "analysis/data/overlap.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "analysis/data/model/fields.h"

namespace mellinfit {
namespace {

constexpr double kXTolerance = 0.035;
constexpr double kQ2Tolerance = 0.08;
constexpr std::size_t kSamples = 40;
constexpr std::size_t kNeighbours = 200;

struct Signature {
  std::string reaction;
  double x = 0;
  double q2 = 0;
  double z = 0;  ///< The middle of a range counts as unknown, 0.
  double value = 0;

  bool operator<(const Signature& other) const {
    return std::tie(reaction, x) < std::tie(other.reaction, other.x);
  }
};

/// g1, g1/F1, A1 and A_par are forms of one measurement, and so are their semi-inclusive relatives.
std::string reaction_of(const Point& point) {
  using enum Observable;
  const Observable observable = point.observable;
  if (needs_grid(observable)) return fmt::format("{} {}", observable_name(observable), point.bin);
  const bool polarized = observable == kG1 || observable == kG1OverF1 || observable == kA1 ||
                         observable == kAParallel || observable == kG1h || observable == kA1h;
  return fmt::format("{} {} {} {}", polarized ? "spin" : observable_name(observable),
                     static_cast<int>(point.target), point.hadron, point.flavour);
}

std::vector<Signature> signatures(const Dataset& dataset) {
  std::vector<Signature> result;
  for (std::size_t i = 0; i < dataset.values.size(); ++i) {
    const Point& point = dataset.points[i];
    result.push_back(
        {reaction_of(point), point.x, point.q2, point.z.value_or(0), dataset.values[i]});
  }
  std::sort(result.begin(), result.end());
  return result;
}

bool close(double a, double b, double tolerance) {
  return std::abs(a - b) <= tolerance * std::max(std::abs(a), std::abs(b));
}

bool has_partner(const Signature& point, const std::vector<Signature>& others) {
  auto other = std::lower_bound(others.begin(), others.end(),
                                Signature{point.reaction, point.x * (1 - kXTolerance)});
  for (std::size_t i = 0; i < kNeighbours && other != others.end(); ++i, ++other) {
    if (other->reaction != point.reaction || other->x > point.x * (1 + kXTolerance)) break;
    if (close(point.value, other->value, 1e-3)) return true;
    const bool same_z = point.z == 0 || other->z == 0 || close(point.z, other->z, 0.2);
    if (point.q2 > 0 && same_z && close(point.q2, other->q2, kQ2Tolerance)) return true;
  }
  return false;
}

bool mostly_within(const std::vector<Signature>& points, const std::vector<Signature>& others) {
  const std::size_t samples = std::min(points.size(), kSamples);
  std::size_t misses = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    if (!has_partner(points[i * points.size() / samples], others) && 3 * ++misses > samples) {
      return false;
    }
  }
  return samples >= 3;
}

}  // namespace

void warn_of_overlaps(std::vector<Dataset>& datasets, const AnalysisLimits& limits) {
  if (datasets.size() < 2) return;
  std::vector<std::vector<Signature>> all;
  for (Dataset& dataset : datasets) {
    limits.checkpoint();
    const std::vector<Signature>& points = all.emplace_back(signatures(dataset));
    for (std::size_t earlier = 0; earlier + 1 < all.size(); ++earlier) {
      if (!mostly_within(points, all[earlier]) || !mostly_within(all[earlier], points)) continue;
      dataset.notes.push_back(fmt::format(
          "warning: its points match those of {}, so they may be two forms of one measurement, "
          "which a fit would count twice; if so, keep one",
          datasets[earlier].name));
      break;
    }
  }
}

}  // namespace mellinfit
