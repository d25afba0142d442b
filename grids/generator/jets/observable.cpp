#include "grids/generator/jets/observable.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "grids/generator/acceptance.h"

namespace mellinfit {
namespace {

Range mirrored(Range window) { return {-window.high, -window.low}; }
double farthest(Range window) { return std::max(-window.low, window.high); }

class InclusiveJets : public JetObservable {
 public:
  explicit InclusiveJets(const JetSettings& settings)
      : algorithm_(settings.algorithm), sqrt_s_(settings.sqrt_s) {
    for (const Range& window : settings.windows) {
      windows_.insert(windows_.end(), {window, mirrored(window)});
      max_rapidity_ = std::max(max_rapidity_, farthest(window));
      reach_ = std::max(reach_, max_pt(1, window));
    }
    max_growth_ = std::exp(2 * max_rapidity_);
  }

  void measure(const Invariants& s, double lowest, std::vector<Mark>& marks) const override {
    for (const Jet& jet : cluster(s, algorithm_).by_pt) {
      if (jet.pt <= lowest) break;
      const double room = max_growth_ * jet.pt * jet.pt / (lowest * lowest);
      if (jet.plus < room * jet.minus && jet.minus < room * jet.plus) {
        marks.push_back({jet.pt, jet.rapidity()});
      }
    }
  }

  std::vector<Range> windows() const override { return windows_; }
  double top_scale() const override { return 0.5; }
  double reach() const override { return reach_; }
  double max_rapidity() const override { return max_rapidity_; }

  double lowest_x(double r) const override {
    const double growth = std::min(std::exp(max_rapidity_), 1 / (2 * r));
    return r / (growth * (1 - r * growth));
  }

  std::vector<double> born_breaks(const std::vector<Range>& bins) const override {
    return {std::acosh(sqrt_s_ / (2 * bins.front().low))};
  }

 private:
  JetAlgorithm algorithm_;
  double sqrt_s_;
  std::vector<Range> windows_;
  double max_rapidity_ = 0;
  double max_growth_ = 1;
  double reach_ = 0;
};

/// The boosts that an event may have form intervals. Each is the difference of two marks in a
/// window that is open below.
class Dijets : public JetObservable {
 public:
  explicit Dijets(const JetSettings& settings)
      : algorithm_(settings.algorithm), cuts_(settings.dijet) {
    for (const auto& [first, second] : cuts_.topology) {
      ordered_.insert(ordered_.end(), {{first, second}, {second, first}});
      max_rapidity_ = std::max({max_rapidity_, farthest(first), farthest(second)});
      max_delta_ = std::max({max_delta_, first.high - second.low, second.high - first.low});
      const double nearest = std::clamp(0.0, first.low + second.low, first.high + second.high) / 2;
      reach_ = std::max(reach_, std::exp(-std::abs(nearest)));
    }
    max_delta_ = std::min(max_delta_, cuts_.delta_y_max);
    is_symmetric_ = std::ranges::all_of(ordered_, [&](const WindowPair& pair) {
      return std::ranges::count(ordered_, WindowPair{mirrored(pair[0]), mirrored(pair[1])}) != 0;
    });
  }

  void measure(const Invariants& s, double lowest, std::vector<Mark>& marks) const override {
    const Jets jets = cluster(s, algorithm_);
    const Jet& harder = jets.by_pt[0];
    const Jet& softer = jets.by_pt[1];
    const double mass = std::sqrt(jets.leading_mass2);
    if (mass <= lowest) return;
    const std::array rapidities = {harder.rapidity(), softer.rapidity()};
    if (std::abs(rapidities[0] - rapidities[1]) >= max_delta_) return;
    const Mark mark{
        .scale = mass,
        .factor = is_symmetric_ ? 2.0 : 1.0,
        .threshold = mass * std::max(cuts_.pt_min[0] / harder.pt, cuts_.pt_min[1] / softer.pt)};
    const double max_boost = std::log(mass / lowest);
    add_boosts(mark, rapidities, false, max_boost, marks);
    if (!is_symmetric_) add_boosts(mark, rapidities, true, max_boost, marks);
  }

  std::vector<Range> windows() const override {
    return {{-std::numeric_limits<double>::infinity(), 0}};
  }
  double top_scale() const override { return 1; }
  double reach() const override { return reach_; }
  double max_rapidity() const override { return max_rapidity_; }
  double lowest_x(double r) const override { return r * std::max(r, std::exp(-max_rapidity_)); }
  double highest_threshold() const override {
    return 3 * cuts_.pt_min[0] * std::cosh(max_delta_ / 2);
  }

  // At the Born level Δy = 2y* and pT = M/(2 cosh y*).
  std::vector<double> born_breaks(const std::vector<Range>& bins) const override {
    std::vector<double> breaks = {max_delta_ / 2};
    const auto add = [&](double rapidity) { breaks.push_back(std::min(rapidity, max_delta_ / 2)); };
    std::vector<double> edges;
    for (const WindowPair& pair : ordered_) edges.insert(edges.end(), {pair[0].low, pair[0].high});
    for (const double one : edges) {
      for (const double other : edges) add(std::abs(one - other) / 2);
    }
    for (const Range& bin : bins) {
      for (const double mass : {bin.low, bin.high}) {
        if (mass > 2 * cuts_.pt_min[0]) add(std::acosh(mass / (2 * cuts_.pt_min[0])));
      }
    }
    return breaks;
  }

 private:
  using WindowPair = std::array<Range, 2>;

  void add_boosts(Mark mark, std::array<double, 2> rapidities, bool mirror, double max_boost,
                  std::vector<Mark>& marks) const {
    const std::size_t first = marks.size();
    const double factor = mark.factor;
    for (const WindowPair& pair : ordered_) {
      const WindowPair windows = mirror ? WindowPair{mirrored(pair[0]), mirrored(pair[1])} : pair;
      const double low = std::max(windows[0].low - rapidities[0], windows[1].low - rapidities[1]);
      const double high =
          std::min(windows[0].high - rapidities[0], windows[1].high - rapidities[1]);
      if (low >= high || low >= max_boost || high <= -max_boost) continue;
      marks.push_back({mark.scale, -high, factor, mark.threshold});
      marks.push_back({mark.scale, -low, -factor, mark.threshold});
    }
    if (marks.size() <= first + 2) return;
    // An event counts once, so only the outer ends of overlapping intervals stay.
    std::ranges::sort(std::span(marks).subspan(first), {}, &Mark::rapidity);
    std::size_t kept = first;
    int open = 0;
    for (std::size_t i = first; i < marks.size(); ++i) {
      const int before = open;
      open += marks[i].factor > 0 ? 1 : -1;
      if (before == 0 || open == 0) marks[kept++] = marks[i];
    }
    marks.resize(kept);
  }

  JetAlgorithm algorithm_;
  DijetCuts cuts_;
  std::vector<WindowPair> ordered_;  ///< For the harder and the softer jet.
  double max_rapidity_ = 0;
  double max_delta_ = 0;
  double reach_ = 0;
  bool is_symmetric_ = false;
};

}  // namespace

std::unique_ptr<JetObservable> make_observable(const JetSettings& settings) {
  if (settings.is_dijet()) return std::make_unique<Dijets>(settings);
  return std::make_unique<InclusiveJets>(settings);
}

}  // namespace mellinfit
