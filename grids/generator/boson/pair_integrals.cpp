#include "grids/generator/boson/pair_integrals.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "grids/generator/acceptance.h"
#include "qcd/mellin/contour.h"

namespace mellinfit {
namespace {

using boson::ByHelicity;
using boson::Exchange;
using boson::LeptonPair;
using boson::PairMomentum;
using std::numbers::pi;

constexpr int kDecayAngleNodes = 24;

/// A value of Q², and its weight in ∫ d ln Q².
struct MassNode {
  double q2 = 0;
  double weight = 0;
};

/// Equal steps in asinh((ln Q² - centre)/width) follow a resonance and then its tails.
class MassMap {
 public:
  MassMap(const Exchange& exchange, Range mass) : mass_(mass), centre_(2 * std::log(mass.low)) {
    if (const auto& resonance = exchange.resonance()) {
      centre_ = 2 * std::log(resonance->mass);
      width_ = resonance->width / resonance->mass;
    }
    from_ = std::asinh((2 * std::log(mass.low) - centre_) / width_);
    length_ = std::asinh((2 * std::log(mass.high) - centre_) / width_) - from_;
  }

  double length() const { return length_; }

  /// For a point in the mass, the weight is that of d/dQ.
  MassNode operator()(double unit) const {
    if (mass_.is_point()) return {mass_.low * mass_.low, 2 / mass_.low};
    const double position = from_ + unit * length_;
    return {std::exp(centre_ + width_ * std::sinh(position)),
            length_ * width_ * std::cosh(position)};
  }

 private:
  Range mass_;
  double centre_;
  double width_ = 1;
  double from_ = 0;
  double length_ = 0;
};

/// The Born acceptance sets in like a square root wherever a cut in pT does, so the rule is split
/// there, and its nodes crowd towards the ends of each part.
std::vector<MassNode> born_masses(const Exchange& exchange, const LeptonCuts& cuts) {
  if (cuts.mass.is_point()) return {MassMap(exchange, cuts.mass)(0)};
  std::vector<double> edges = {cuts.mass.low, cuts.mass.high};
  for (const double pt : {cuts.pt.low, cuts.pt.high}) {
    edges.push_back(2 * pt);
    if (cuts.cut_on != CutOn::kBoth) continue;
    edges.push_back(2 * pt * std::cosh((cuts.eta.high - cuts.eta.low) / 2));
  }
  for (double& edge : edges) edge = std::clamp(edge, cuts.mass.low, cuts.mass.high);
  std::ranges::sort(edges);
  std::vector<MassNode> nodes;
  for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
    if (edges[i] == edges[i + 1] || edges[i + 1] <= 2 * cuts.pt.low) continue;
    const MassMap map(exchange, {edges[i], edges[i + 1]});
    const QuadratureRule rule = gauss_legendre(24 + static_cast<int>(8 * map.length()), 0, pi);
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      MassNode& node = nodes.emplace_back(map((1 - std::cos(rule.nodes[k])) / 2));
      node.weight *= rule.weights[k] * std::sin(rule.nodes[k]) / 2;
    }
  }
  return nodes;
}

/// The flux and the leptons' phase space, for an average over their directions.
double flux(double q2) { return kPicobarnGeV2 / (16 * pi * q2); }

/// The weights of one event.
class Components {
 public:
  Components(const Exchange& exchange, double q2)
      : shapes_(exchange.shapes(q2)), shape_count_(exchange.shape_count()) {}

  void append(double factor, ByHelicity term) {
    for (std::size_t shape = 0; shape < shape_count_; ++shape) {
      for (const double value : term) values_[size_++] = factor * shapes_[shape] * value;
    }
  }

  void send(double root_tau, double boost, FractionSink& sink) {
    const double growth = std::exp(boost);
    sink.add(root_tau * growth, root_tau / growth, {values_.data(), size_});
    size_ = 0;
  }

 private:
  boson::Shapes shapes_;
  std::size_t shape_count_;
  std::array<double, kEmissionTermCount * 3 * 2> values_{};
  std::size_t size_ = 0;
};

/// The polar angles, from 0 to π/2, that pass and can reach the window in η, which is mirrored for
/// the backward half.
Range born_angles(const LeptonCuts& cuts, double q, double limit, double direction) {
  const DecayAngles angles = cuts.decay_angles(q, {1, 0}, 0);
  if (angles.count == 0) return {};
  if (cuts.cut_on == CutOn::kPair) return angles.ranges[0];
  const Range eta = direction > 0 ? cuts.eta : cuts.mirrored().eta;
  Range reach{eta.low - limit, eta.high + limit};
  if (cuts.cut_on == CutOn::kBoth) {
    reach = {0, std::min({reach.high, -reach.low, (eta.high - eta.low) / 2})};
  }
  return {std::max(angles.ranges[0].low, 2 * std::atan(std::exp(-reach.high))),
          std::min(angles.ranges[0].high, 2 * std::atan(std::exp(-reach.low)))};
}

/// Rules on (0, 1), with more nodes for a wider range of boosts.
class BoostRules {
 public:
  const QuadratureRule& operator()(Range boosts) {
    const int nodes = boosts.is_point() ? 1 : 10 + static_cast<int>(4 * (boosts.high - boosts.low));
    const auto [entry, is_new] = rules_.try_emplace(nodes);
    if (is_new) entry->second = gauss_legendre(nodes, 0, 1);
    return entry->second;
  }

 private:
  std::map<int, QuadratureRule> rules_;
};

double boost_weight(const LeptonCuts& cuts, Range boosts) {
  return cuts.eta.is_point() ? 1 : boosts.high - boosts.low;
}

}  // namespace

void add_boson_born(const Exchange& exchange, const LeptonCuts& cuts, double scale,
                    FractionSink& sink) {
  const PairMomentum pair(1, 0);
  // The decay of an uncut pair is a parabola in cos θ.
  const QuadratureRule angle_rule =
      gauss_legendre(cuts.cut_on == CutOn::kPair ? 6 : kDecayAngleNodes, 0, 1);
  BoostRules boost_rules;
  for (const auto [q2, mass_weight] : born_masses(exchange, cuts)) {
    const double root_tau = std::sqrt(q2) / cuts.sqrt_s;
    const double limit = -std::log(root_tau);
    const double log_scale = std::log(q2 / (scale * scale));
    Components components(exchange, q2);
    for (const double direction : {1.0, -1.0}) {
      const Range angles = born_angles(cuts, std::sqrt(q2), limit, direction);
      for (std::size_t i = 0; angles.low < angles.high && i < angle_rule.nodes.size(); ++i) {
        const double theta = std::lerp(angles.low, angles.high, angle_rule.nodes[i]);
        const LeptonPair leptons(pair, std::sin(theta), direction * std::cos(theta), 0);
        const Range boosts = cuts.boosts(pair, leptons, limit);
        if (boosts.low > boosts.high) continue;
        const double weight = mass_weight * flux(q2) * angle_rule.weights[i] * std::sin(theta) / 2 *
                              (angles.high - angles.low) * boost_weight(cuts, boosts);
        const ByHelicity terms = born_terms(leptons);
        const QuadratureRule& rule = boost_rules(boosts);
        for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
          components.append(weight * rule.weights[k], terms);
          components.append(weight * rule.weights[k] * log_scale, terms);
          components.send(root_tau, std::lerp(boosts.low, boosts.high, rule.nodes[k]), sink);
        }
      }
    }
  }
}

SubtractedEmission::SubtractedEmission(Exchange exchange, const LeptonCuts& cuts)
    : exchange_(std::move(exchange)), cuts_(cuts) {}

void SubtractedEmission::add(const Point& point, double weight, FractionSink& sink) const {
  const auto [q2, mass_weight] = MassMap(exchange_, cuts_.mass)(point[0]);
  const double lowest = std::log(q2 / (cuts_.sqrt_s * cuts_.sqrt_s));
  const double highest = std::log(q2 / std::max(q2, 4 * cuts_.pt.low * cuts_.pt.low));
  const double z = std::exp(std::lerp(highest, lowest, point[1]));
  if (z >= 1) return;
  // The event differs from its limit like √v.
  const double half_angle = point[2] * pi / 2;
  const double sine = std::sin(half_angle);
  weight *= mass_weight * flux(q2) * (highest - lowest) * pi * std::cos(half_angle) / sine;
  add_decay(q2, {z, sine * sine}, point, weight, sink);
  add_decay(q2, {z, 0}, point, -weight, sink);
}

void SubtractedEmission::add_decay(double q2, const PairMomentum& pair, const Point& point,
                                   double weight, FractionSink& sink) const {
  const double q = std::sqrt(q2);
  const double cos_phi = std::cos(pi * point[4]);
  const DecayAngles angles = cuts_.decay_angles(q, pair, cos_phi);
  if (angles.count == 0) return;
  double length = 0;
  for (std::size_t i = 0; i < angles.count; ++i) {
    length += angles.ranges[i].high - angles.ranges[i].low;
  }
  double theta = angles.ranges[0].low + length * (1 - std::abs(2 * point[3] - 1));
  for (std::size_t i = 1; i < angles.count && theta > angles.ranges[i - 1].high; ++i) {
    theta += angles.ranges[i].low - angles.ranges[i - 1].high;
  }
  const double sin_theta = std::sin(theta);
  const LeptonPair leptons(pair, sin_theta, (point[3] < 0.5 ? 1 : -1) * std::cos(theta), cos_phi);

  const double root_tau = q / (cuts_.sqrt_s * std::sqrt(pair.z));
  const Range boosts = cuts_.boosts(pair, leptons, -std::log(root_tau));
  if (boosts.low > boosts.high) return;
  weight *= length * sin_theta * boost_weight(cuts_, boosts);
  const boson::EmissionTerms terms = emission_terms(pair, leptons);
  Components components(exchange_, q2);
  for (const ByHelicity& term : {terms.quark, terms.gluon_opposite, terms.gluon_equal}) {
    components.append(weight, term);
  }
  components.send(root_tau, std::lerp(boosts.low, boosts.high, point[5]), sink);
}

}  // namespace mellinfit
