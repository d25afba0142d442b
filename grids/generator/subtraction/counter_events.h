#pragma once

#include <functional>
#include <vector>

#include "grids/generator/process.h"
#include "grids/generator/subtraction/emission.h"
#include "grids/generator/subtraction/fks.h"

namespace mellinfit {

/// The real emission of one sector less its soft and collinear limits. It has working memory, so
/// each thread needs its own.
///
/// Every `weight` is a measure of dη* dξ/ξ dφ and the polar angle.
class SubtractedSector {
 public:
  /// The sector's part of a partition of unity, or zero where nothing is measured.
  using Share = std::function<double(const Invariants& s, bool is_counter_event)>;
  using Kinematics = Emission (*)(Sector, const EmissionVariables&);

  /// An event closer to a limit than this, in ξ or 1 ± y, equals its counter-event.
  static constexpr double kUnresolved = 1e-10;

  SubtractedSector(const PartonicProcess& process, Sector sector, const FksParameters& fks,
                   Share share, Kinematics kinematics = make_emission);

  /// The angle's measure is dy/(1 - y²), the step in the parton's rapidity. The event and its soft
  /// limit are multiplied by `resolved`, which must be one along the beams.
  void add_initial(const EmissionVariables& variables, double resolved, double weight,
                   EventSink& sink);
  /// The angle's measure is dy/(1 - y).
  void add_final(const EmissionVariables& variables, double weight, EventSink& sink);
  /// Away from the beams, with `soft` times the soft limit. The measure is that of add_initial.
  void add_wide_angle(const EmissionVariables& variables, double soft, double weight,
                      EventSink& sink);

 private:
  /// A collinear limit and the share that it has at this angle.
  struct Limit {
    PolarAngle y;
    double share = 0;
  };

  /// The factors of the event and of its soft counter-event, and the collinear limits.
  struct Terms {
    double event = 1;
    double soft = 1;
    std::span<const Limit> limits;
  };

  double soft_share(double xi) const { return xi <= fks_.xi_cut ? 1 : 0; }
  void subtract(const EmissionVariables& variables, const Terms& terms, double weight,
                EventSink& sink);
  /// Sets `squares_` to the weight times the integrand with its singular factors taken out.
  /// Returns false, and leaves it undefined, where that is zero.
  bool evaluate(const EmissionVariables& variables, double weight, bool is_counter_event);

  const PartonicProcess& process_;
  Sector sector_;
  FksParameters fks_;
  Share share_;
  Kinematics kinematics_;
  Emission emission_;
  std::vector<SpinPair> squares_;
  std::vector<SpinPair> at_born_;
};

}  // namespace mellinfit
