#include "grids/generator/subtraction/counter_events.h"

#include <algorithm>

namespace mellinfit {
namespace {

// A counter-event is the real emission this close to its limit. The error is of the order of ξ and
// of √(1 - y), and the azimuthal correlations of a gluon come along by themselves.
constexpr double kSoft = 1e-13;
constexpr double kCollinear = 1e-20;

}  // namespace

SubtractedSector::SubtractedSector(const PartonicProcess& process, Sector sector,
                                   const FksParameters& fks, Share share, Kinematics kinematics)
    : process_(process),
      sector_(sector),
      fks_(fks),
      share_(std::move(share)),
      kinematics_(kinematics),
      squares_(process.flavours().luminosities.size()),
      at_born_(squares_.size()) {}

void SubtractedSector::add_initial(const EmissionVariables& variables, double resolved,
                                   double weight, EventSink& sink) {
  const PolarAngle y = variables.y;
  if (std::min(y.one_minus, y.one_plus) < kUnresolved) return;
  const std::array limits = {
      Limit{{kCollinear, 2}, y.one_minus <= fks_.delta_initial ? y.one_plus / 2 : 0},
      Limit{{2, kCollinear}, y.one_plus <= fks_.delta_initial ? y.one_minus / 2 : 0}};
  subtract(variables, {resolved, resolved * soft_share(variables.xi), limits}, weight, sink);
}

void SubtractedSector::add_final(const EmissionVariables& variables, double weight,
                                 EventSink& sink) {
  if (variables.y.one_minus < kUnresolved) return;
  const Limit limit{{kCollinear, 2}, variables.y.one_minus <= fks_.delta_final ? 1.0 : 0.0};
  subtract(variables, {1, soft_share(variables.xi), {&limit, 1}}, weight, sink);
}

void SubtractedSector::add_wide_angle(const EmissionVariables& variables, double soft,
                                      double weight, EventSink& sink) {
  subtract(variables, {1, soft}, weight, sink);
}

void SubtractedSector::subtract(const EmissionVariables& variables, const Terms& terms,
                                double weight, EventSink& sink) {
  std::ranges::fill(at_born_, SpinPair{});
  bool any_at_born = false;
  const auto add_term = [&](double xi, PolarAngle y, double share, bool is_event) {
    if (share == 0) return;
    if (!evaluate({variables.rapidity, xi, y, variables.azimuth}, share * weight, !is_event))
      return;
    if (is_event || (sector_ == Sector::kInitial && xi != kSoft)) {
      sink.add_event(emission_.s, kCorrectionLayer, squares_);
    } else {
      for (std::size_t i = 0; i < squares_.size(); ++i) at_born_[i] += squares_[i];
      any_at_born = true;
    }
  };
  add_term(variables.xi, variables.y, terms.event, true);
  add_term(kSoft, variables.y, -terms.soft, false);
  for (const Limit& limit : terms.limits) {
    add_term(variables.xi, limit.y, -limit.share, false);
    add_term(kSoft, limit.y, soft_share(variables.xi) * limit.share, false);
  }
  if (any_at_born) {
    sink.add_event(two_body_event(angle_of(variables.rapidity)), kCorrectionLayer, at_born_);
  }
}

bool SubtractedSector::evaluate(const EmissionVariables& variables, double weight,
                                bool is_counter_event) {
  emission_ = kinematics_(sector_, variables);
  const Invariants& s = emission_.s;
  // Rounding can push a parton past a singular direction that the partition has switched off.
  if (std::min({-s[0][2], -s[1][2], -s[0][3], -s[1][3], -s[0][4], -s[1][4], s[2][3], s[2][4],
                s[3][4]}) <= 0) {
    return false;
  }
  const double share = share_(s, is_counter_event);
  if (share == 0) return false;
  const double damping = variables.xi * variables.xi * variables.y.one_minus *
                         (sector_ == Sector::kFinal ? 1 : variables.y.one_plus);
  const double flux = s[0][2] * s[1][2] / 2;
  const double factor = weight * flux * emission_.phase_space * damping * share;
  process_.real(s, squares_);
  for (SpinPair& value : squares_) value = factor * value;
  return true;
}

}  // namespace mellinfit
