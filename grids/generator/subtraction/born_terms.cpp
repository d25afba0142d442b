#include "grids/generator/subtraction/born_terms.h"

#include <cmath>
#include <numbers>

#include "grids/generator/subtraction/collinear_nodes.h"
#include "grids/generator/subtraction/emission.h"

namespace mellinfit {
namespace {

constexpr double kLoopFactor = 1 / (2 * std::numbers::pi);

class BornPoint {
 public:
  BornPoint(const PartonicProcess& process, const FksParameters& fks, double rapidity,
            double rapidity_weight, EventSink& sink)
      : process_(process),
        flavours_(process.flavours()),
        fks_(fks),
        sink_(sink),
        angle_(angle_of(rapidity)),
        point_{angle_.one_plus / 2, angle_.one_minus / 2},
        pt2_(point_.a * point_.b),
        mu2_(process.central_scale2(pt2_)),
        // dσ/db = |M|²/16π, db = 2ab dη*, and the sink's convention asks for one more ab.
        measure_(rapidity_weight * pt2_ * pt2_ / (8 * std::numbers::pi)) {
    for (std::size_t i = 0; i < flavours_.borns.size(); ++i) {
      borns_.push_back({measure_ * process.born(i, -point_.b, -point_.a),
                        measure_ * process.born(i, -point_.a, -point_.b)});
    }
  }

  void add_born() const {
    auto weights = zeros();
    for (std::size_t i = 0; i < flavours_.borns.size(); ++i) {
      weights[flavours_.borns[i].luminosity] += born({i});
    }
    sink_.add_event(two_body_event(angle_), kBornLayer, weights);
  }

  void add_soft_and_virtual() const {
    const int nf = flavours_.active_flavours;
    const double beta0 = collinear_constant(PartonType::kGluon, nf);
    auto finite = zeros();
    auto log_r = zeros();
    auto log_f = zeros();
    for (std::size_t i = 0; i < flavours_.borns.size(); ++i) {
      const auto& [luminosity, partons, tagged] = flavours_.borns[i];
      const SpinPair unit = kLoopFactor * born({i});
      finite[luminosity] += kLoopFactor * soft_and_virtual(i);
      log_r[luminosity] += flavours_.born_alphas_power * beta0 * unit;
      for (const int beam : {0, 1}) {
        log_f[luminosity] += -endpoint_constant(partons[beam], nf, fks_.xi_cut) * unit;
      }
    }
    sink_.add_event(two_body_event(angle_), kCorrectionLayer, finite);
    sink_.add_event(two_body_event(angle_), kLogRLayer, log_r);
    sink_.add_event(two_body_event(angle_), kLogFLayer, log_f);
  }

  /// What remains of the initial-state singularity once the densities have absorbed it, for
  /// z > `z_min`. `rule` is on (0, 1).
  void add_collinear_remnant(int beam, double z_min, const QuadratureRule& rule) const {
    // The plus distributions leave ∫ dξ/ξ and ∫ dξ ln ξ/ξ at z = 1, of which the part that cancels
    // the singularity is summed on the same nodes.
    const double xi_max = 1 - z_min;
    double endpoint = std::log(xi_max / fks_.xi_cut);
    double log_endpoint = endpoint * std::log(xi_max * fks_.xi_cut) / 2;
    for (std::size_t k = 0; k < rule.nodes.size(); ++k) {
      const auto [z, log_z, xi, dz] = collinear_node(rule, k, z_min);
      add_splitting(beam, z, dz / xi, dz * std::log(xi) / xi, dz);
      endpoint -= dz / xi;
      log_endpoint -= dz * std::log(xi) / xi;
    }
    add_splitting(beam, 1, endpoint, log_endpoint, 0);
  }

  PartonicPoint point() const { return point_; }

 private:
  std::vector<SpinPair> zeros() const {
    return std::vector<SpinPair>(flavours_.luminosities.size());
  }

  SpinPair born(BornReference which) const { return borns_[which.born][which.mirrored ? 1 : 0]; }

  /// The loop and the integrated soft and final-state counterterms, in units of αs/2π.
  SpinPair soft_and_virtual(std::size_t i) const {
    const auto& [luminosity, partons, tagged] = flavours_.borns[i];
    const int nf = flavours_.active_flavours;
    const double t = -point_.b;
    const double u = -point_.a;
    const SpinPair born = process_.born(i, t, u);
    const SpinPair counterterms =
        tagged ? integrated_counterterms({*tagged, partons[2]}, born,
                                         process_.colour_links(i, t, u), t, mu2_, nf, fks_)
               : integrated_counterterms(partons, t, mu2_, nf, fks_) * born;
    return measure_ * (process_.loop(i, t, u, mu2_) + counterterms);
  }

  /// The three weights are those of 1/(1 - z), ln(1 - z)/(1 - z) and 1.
  void add_splitting(int beam, double z, double pole, double log_pole, double regular) const {
    const double log_scale = std::log(fks_.delta_initial / (2 * z * mu2_));
    auto finite = zeros();
    auto log_f = zeros();
    for (const CollinearFeed& feed : flavours_.feeds) {
      if (feed.beam != beam) continue;
      const auto& partons = flavours_.borns[feed.into.born].partons;
      const auto [damped, epsilon] =
          splitting(partons[feed.into.mirrored ? 1 - beam : beam], feed.parent, z);
      const SpinPair unit = kLoopFactor * feed.factor * born(feed.into);
      finite[feed.luminosity] +=
          ((pole * log_scale + 2 * log_pole) * damped - regular * epsilon) * unit;
      log_f[feed.luminosity] += -pole * damped * unit;
    }
    const Invariants event = two_body_event(angle_, beam, z);
    sink_.add_event(event, kCorrectionLayer, finite);
    sink_.add_event(event, kLogFLayer, log_f);
  }

  const PartonicProcess& process_;
  const ProcessFlavours& flavours_;
  const FksParameters& fks_;
  EventSink& sink_;
  PolarAngle angle_;
  PartonicPoint point_;
  double pt2_;
  double mu2_;
  double measure_;
  std::vector<std::array<SpinPair, 2>> borns_;  ///< As they are, and mirrored.
};

/// `z_min` gives the least momentum fraction for a Born point and a beam.
template <typename LeastFraction>
void sum_born_points(const PartonicProcess& process, const QuadratureRule& rapidities,
                     int fraction_points, LeastFraction z_min, bool corrections,
                     const FksParameters& fks, EventSink& sink) {
  const auto fractions = gauss_legendre(fraction_points, 0, 1);
  for (std::size_t i = 0; i < rapidities.nodes.size(); ++i) {
    const BornPoint born(process, fks, rapidities.nodes[i], rapidities.weights[i], sink);
    born.add_born();
    if (!corrections) continue;
    born.add_soft_and_virtual();
    for (const int beam : {0, 1})
      born.add_collinear_remnant(beam, z_min(born.point(), beam), fractions);
  }
}

}  // namespace

void add_born_terms(const PartonicProcess& process, PartonicRegion region, bool corrections,
                    const FksParameters& fks, BornQuadrature quadrature, PointSink& sink) {
  const auto z_min = [&](PartonicPoint point, int beam) {
    return beam == 0 ? region.a_min / point.a : region.b_min / point.b;
  };
  sum_born_points(
      process, gauss_legendre(quadrature.rapidities, region.min_rapidity(), region.max_rapidity()),
      quadrature.fractions, z_min, corrections, fks, sink);
}

void add_born_terms(const PartonicProcess& process, const BornPoints& points, bool corrections,
                    const FksParameters& fks, EventSink& sink) {
  sum_born_points(
      process, points.rapidities, points.fractions,
      [&](PartonicPoint, int) { return points.z_min; }, corrections, fks, sink);
}

}  // namespace mellinfit
