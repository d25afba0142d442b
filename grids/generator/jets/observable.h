#pragma once

#include <memory>
#include <vector>

#include "grids/generator/jets/settings.h"

namespace mellinfit {

/// What an event at s = 1 adds to the cross section at any value Q of the observable. With
/// r = Q/√S, it is seen with the boosts Y for which `rapidity` + Y lies in the observable's
/// windows, and then x1 = r e^Y / `scale` and x2 = r e^-Y / `scale`.
struct Mark {
  double scale = 0;  ///< Q/√s
  double rapidity = 0;
  double factor = 1;
  double threshold = 0;  ///< GeV; the cuts on pT pass only for a larger Q.
};

/// The pT of every jet, or the mass of the two hardest. The cuts are summed with their mirror image
/// in rapidity, which stands for the other order of the beams.
class JetObservable {
 public:
  virtual ~JetObservable() = default;

  /// Appends the marks that can have x1, x2 < 1 for some r above `lowest`.
  virtual void measure(const Invariants& s, double lowest, std::vector<Mark>& marks) const = 0;
  /// They are summed, and may be open below.
  virtual std::vector<Range> windows() const = 0;

  /// The largest `scale` of a mark.
  virtual double top_scale() const = 0;
  /// The largest r of a Born event.
  virtual double reach() const = 0;
  /// The largest |y| that the cuts accept.
  virtual double max_rapidity() const = 0;
  /// The least x of any event at r.
  virtual double lowest_x(double r) const = 0;
  /// Above this Q, the cuts on pT remove next to nothing.
  virtual double highest_threshold() const { return 0; }
  /// Values of a Born jet's |y*| between which the cross sections of the bins are smooth. Beyond
  /// the largest they are zero.
  virtual std::vector<double> born_breaks(const std::vector<Range>& bins) const = 0;
};

std::unique_ptr<JetObservable> make_observable(const JetSettings& settings);

}  // namespace mellinfit
