#include "grids/generator/boson/emission_integral.h"

#include <numeric>

#include "grids/generator/model_densities.h"

namespace mellinfit {
namespace {

constexpr int kEmissionAdaptations = 4;
constexpr std::uint32_t kEmissionAdaptationPoints = 1 << 11;
/// The gluon's channels are small, yet must be precise themselves.
constexpr double kGluonEmphasis = 4;

/// Sums the unpolarized reference cross section of an event and its counter-event.
class ReferenceEmission : public FractionSink {
 public:
  ReferenceEmission(const BosonFlavours& flavours, const std::vector<Luminosity>& luminosities)
      : couplings_(flavours.by_emitter[0]), luminosities_(luminosities) {}

  void add(double x1, double x2, std::span<const double> weights) override {
    const PartonValues first = evaluate(reference_densities().unpolarized, x1);
    const PartonValues second = evaluate(reference_densities().unpolarized, x2);
    const auto dot = [](const auto& left, const auto& right) {
      return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
    };
    const auto luminosity = [&](std::size_t index) {
      double sum = 0;
      for (const PartonProduct& product : luminosities_[index].products) {
        sum += dot(product.first, first) * dot(product.second, second);
      }
      return sum;
    };
    for (const BosonCoupling& coupling : couplings_) {
      if (coupling.variant != 0) continue;
      const auto term = [&](EmissionTerm which) {
        return dot(coupling.factors, weights.subspan(which * coupling.factors.size()));
      };
      quark_ += luminosity(coupling.luminosity) * term(kFromQuark);
      gluon_ += kGluonEmphasis * luminosity(coupling.gluon_luminosity) *
                (term(kGluonOpposite) + term(kGluonEqual));
    }
  }

  /// It starts the next event.
  double take_square() {
    const double square = quark_ * quark_ + gluon_ * gluon_;
    quark_ = gluon_ = 0;
    return square;
  }

 private:
  const std::vector<BosonCoupling>& couplings_;
  const std::vector<Luminosity>& luminosities_;
  double quark_ = 0;
  double gluon_ = 0;
};

}  // namespace

EmissionIntegral::EmissionIntegral(const BosonFlavours& flavours,
                                   const std::vector<Luminosity>& luminosities,
                                   const LeptonCuts& cuts, Random random)
    : integrand_(flavours.exchange, cuts) {
  using Points = decltype(Replicate::points);
  ReferenceEmission reference(flavours, luminosities);
  for (int round = 0; round < kEmissionAdaptations; ++round) {
    const Points points(random);
    for (std::uint32_t i = 0; i < kEmissionAdaptationPoints * (round + 1); ++i) {
      const auto uniform = points[i];
      const auto [point, weight] = map_(uniform);
      integrand_.add(point, weight, reference);
      map_.learn(uniform, reference.take_square());
    }
    map_.adapt();
  }
  const NodeSums empty(XAxis(cuts.lowest_x()), XAxis(cuts.mirrored().lowest_x()),
                       kEmissionTermCount * flavours.exchange.shape_count() * 2);
  replicates_.reserve(kReplicates);
  for (std::size_t i = 0; i < kReplicates; ++i) replicates_.push_back({Points(random), empty});
}

void EmissionIntegral::extend(std::size_t replicate, std::uint32_t points) {
  Replicate& own = replicates_[replicate];
  for (; own.done < points; ++own.done) {
    const auto [point, weight] = map_(own.points[own.done]);
    integrand_.add(point, weight, own.sums);
  }
}

}  // namespace mellinfit
