#include "grids/generator/subtraction/born_terms.h"

#include <cmath>
#include <numbers>

#include "qcd/mellin/contour.h"

namespace mellinfit {
namespace {

constexpr double kLoopFactor = 1 / (2 * std::numbers::pi);

class BornPoint {
 public:
  BornPoint(const PartonicProcess& process, const FksParameters& fks, double rapidity,
            double rapidity_weight, PointSink& sink)
      : process_(process),
        flavours_(process.flavours()),
        fks_(fks),
        sink_(sink),
        point_{1 / (1 + std::exp(-2 * rapidity)), 1 / (1 + std::exp(2 * rapidity))},
        pt2_(point_.a * point_.b),
        // dσ/db = |M|²/16π, db = 2ab dη*, and the sink's convention asks for one more ab.
        measure_(rapidity_weight * pt2_ * pt2_ / (8 * std::numbers::pi)) {}

  void add_born() const {
    auto weights = zeros();
    for (std::size_t i = 0; i < flavours_.borns.size(); ++i) {
      weights[flavours_.borns[i].luminosity] += born({i});
    }
    sink_.add(point_, kBornLayer, weights);
  }

  void add_soft_and_virtual() const {
    const int nf = flavours_.active_flavours;
    const double beta0 = collinear_constant(PartonType::kGluon, nf);
    auto finite = zeros();
    auto log_r = zeros();
    auto log_f = zeros();
    for (std::size_t i = 0; i < flavours_.borns.size(); ++i) {
      const auto& [luminosity, partons] = flavours_.borns[i];
      const SpinPair unit = kLoopFactor * born({i});
      finite[luminosity] += kLoopFactor * measure_ * process_.loop(i, -point_.b, -point_.a, pt2_) +
                            integrated_counterterms(partons, -point_.b, pt2_, nf, fks_) * unit;
      log_r[luminosity] += flavours_.born_alphas_power * beta0 * unit;
      for (const int beam : {0, 1}) {
        log_f[luminosity] += -endpoint_constant(partons[beam], nf, fks_.xi_cut) * unit;
      }
    }
    sink_.add(point_, kCorrectionLayer, finite);
    sink_.add(point_, kLogRLayer, log_r);
    sink_.add(point_, kLogFLayer, log_f);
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
      const double r = rule.nodes[k];  // ln z ∝ r³ flattens ln(1 - z).
      const double log_z = std::log(z_min) * r * r * r;
      const double z = std::exp(log_z);
      const double xi = -std::expm1(log_z);
      const double dz = rule.weights[k] * -3 * z * log_z / r;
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

  SpinPair born(BornReference which) const {
    return measure_ * (which.mirrored ? process_.born(which.born, -point_.a, -point_.b)
                                      : process_.born(which.born, -point_.b, -point_.a));
  }

  /// The three weights are those of 1/(1 - z), ln(1 - z)/(1 - z) and 1.
  void add_splitting(int beam, double z, double pole, double log_pole, double regular) const {
    const double log_scale = std::log(fks_.delta_initial / (2 * z * pt2_));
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
    PartonicPoint point = point_;
    (beam == 0 ? point.a : point.b) *= z;
    sink_.add(point, kCorrectionLayer, finite);
    sink_.add(point, kLogFLayer, log_f);
  }

  const PartonicProcess& process_;
  const ProcessFlavours& flavours_;
  const FksParameters& fks_;
  PointSink& sink_;
  PartonicPoint point_;
  double pt2_;
  double measure_;
};

}  // namespace

void add_born_terms(const PartonicProcess& process, PartonicRegion region, bool corrections,
                    const FksParameters& fks, BornQuadrature quadrature, PointSink& sink) {
  const auto rapidities =
      gauss_legendre(quadrature.rapidities, region.min_rapidity(), region.max_rapidity());
  const auto fractions = gauss_legendre(quadrature.fractions, 0, 1);
  for (std::size_t i = 0; i < rapidities.nodes.size(); ++i) {
    const BornPoint born(process, fks, rapidities.nodes[i], rapidities.weights[i], sink);
    born.add_born();
    if (!corrections) continue;
    born.add_soft_and_virtual();
    born.add_collinear_remnant(0, region.a_min / born.point().a, fractions);
    born.add_collinear_remnant(1, region.b_min / born.point().b, fractions);
  }
}

}  // namespace mellinfit
