#include "grids/generator/photon/make_grid.h"

#include <algorithm>
#include <deque>

#include "grids/generator/integration/monte_carlo.h"
#include "grids/generator/integration/reference_sums.h"
#include "grids/generator/photon/layout.h"
#include "grids/generator/subtraction/born_terms.h"

namespace mellinfit {
namespace {

constexpr std::uint32_t kFirstPoints = 1 << 10;

/// Sums the reference cross section of an event and its counter-events.
class ResponseSum : public PointSink {
 public:
  ResponseSum(const PartonicTable& response, SpinPair scale)
      : response_(response),
        scale_(scale),
        values_(response.luminosities()),
        sums_(values_.size()) {}

  void add(PartonicPoint point, std::size_t /*layer*/, std::span<const SpinPair> weights) override {
    response_.interpolate(point, values_);
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] += weights[i] * values_[i];
  }

  double square() { return take_square(sums_, scale_); }

 private:
  const PartonicTable& response_;
  SpinPair scale_;
  std::vector<SpinPair> values_;
  std::vector<SpinPair> sums_;
};

/// One order of the beams.
struct Side {
  Acceptance acceptance;
  PartonicTable response;
  PartonicTable table;
};

class BinGenerator {
 public:
  BinGenerator(const PhotonSettings& settings, const PartonicProcess& process, std::size_t bin)
      : settings_(settings),
        process_(process),
        flavours_(process.flavours()),
        bin_(bin),
        exact_(flavours_, 1) {
    for (const Acceptance& acceptance : acceptances(settings, process, bin)) add_side(acceptance);
  }

  void integrate_real_emission(int threads, const ProgressReport& report) {
    start_sectors();
    reach_precision(exact_, sectors_, settings_.precision, threads, [&](const ReferenceSums&) {
      if (report) report(progress());
    });
    for (std::size_t i = 0; i < sectors_.size(); ++i) {
      sectors_[i].add_to(sides_[i / kSectors.size()].table);
    }
  }

  void write(BinWeights& unpolarized, BinWeights& polarized) const {
    for (const Side& side : sides_) side.acceptance.project(side.table, unpolarized, polarized);
    with_sectors(exact_, sectors_).write(0, unpolarized, polarized);
    unpolarized.events = polarized.events = events_of(sectors_);
  }

  GridProgress progress(bool finished = false) const {
    return {bin_, events_of(sectors_), with_sectors(exact_, sectors_).error(0), finished};
  }

 private:
  void add_side(const Acceptance& acceptance) {
    const bool corrections = settings_.order != Order::kLO;
    const std::size_t layers = corrections ? std::size_t{kLayerCount} : 1;
    Side& side = sides_.emplace_back(
        acceptance, acceptance.response(flavours_.luminosities, reference_densities()),
        PartonicTable(acceptance.region(), flavours_.luminosities.size(), kBornLayer, layers));
    add_born_terms(process_, acceptance.region(), corrections, settings_.subtraction, {},
                   side.table);
    for (std::size_t layer = 0; layer < std::min<std::size_t>(layers, kLogRLayer); ++layer) {
      exact_.add(layer, by_channel(flavours_, side.response.integrate(side.table, layer)));
    }
  }

  void start_sectors() {
    std::uint32_t stream = 0;
    for (const Side& side : sides_) {
      const PartonicRegion region = side.acceptance.region();
      const auto estimator = [this, &side](const PartonicTable& table) {
        return by_channel(flavours_, side.response.integrate(table, kCorrectionLayer));
      };
      for (const Sector sector : kSectors) {
        sectors_.emplace_back(
            RealEmission(process_, region, sector, settings_.subtraction),
            PartonicTable(region, flavours_.luminosities.size(), kCorrectionLayer, 1), estimator,
            ResponseSum(side.response, exact_.size(0)), Random(settings_.seed, bin_, stream++),
            kFirstPoints);
      }
    }
  }

  const PhotonSettings& settings_;
  const PartonicProcess& process_;
  const ProcessFlavours& flavours_;
  std::size_t bin_;
  ReferenceSums exact_;     ///< What quadrature gave.
  std::deque<Side> sides_;  ///< A deque, as the sectors point into it.
  std::deque<SectorIntegral<RealEmission, PartonicTable>> sectors_;  ///< Side by side.
};

/// At LO most channels are empty, but stay, so that one table serves both orders.
void drop_unused_luminosities(GridFile& grid, const ProcessFlavours& flavours) {
  std::size_t used = 0;
  for (const BornSubprocess& born : flavours.borns) used = std::max(used, born.luminosity + 1);
  grid.luminosities.resize(used);
}

}  // namespace

GridFile make_grid(const PhotonSettings& settings, int threads, const ProgressReport& report) {
  const auto process = make_process(settings);
  GridFile grid = empty_grid(settings, process->flavours());
  for (std::size_t bin = 0; bin < grid.bins.size(); ++bin) {
    BinGenerator generator(settings, *process, bin);
    if (settings.order != Order::kLO) {
      generator.integrate_real_emission(std::max(threads, 1), report);
    }
    generator.write(grid.variants[0].bins[bin], grid.variants[1].bins[bin]);
    if (report) report(generator.progress(true));
  }
  if (settings.order == Order::kLO) drop_unused_luminosities(grid, process->flavours());
  return grid;
}

}  // namespace mellinfit
