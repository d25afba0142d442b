#include "grids/generator/photon/make_grid.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "grids/generator/integration/monte_carlo.h"
#include "grids/generator/photon/layout.h"
#include "grids/generator/subtraction/born_terms.h"

namespace mellinfit {
namespace {

/// The error is itself an estimate, and other densities than the reference ones have other errors.
constexpr double kMargin = 0.75;
/// A channel below this share of the total need only be as precise as one of this size.
constexpr double kSmallChannel = 0.1;

SpinPair magnitude(SpinPair value) {
  return {std::abs(value.unpolarized), std::abs(value.polarized)};
}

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
        correction_coupling_(std::pow(kModelAlphaS, flavours_.born_alphas_power + 1)),
        exact_(flavours_.channels.size() + 1) {
    for (const Acceptance& acceptance : acceptances(settings, process, bin)) add_side(acceptance);
  }

  void integrate_real_emission(int threads, const ProgressReport& report) {
    start_sectors(threads);
    while (relative(variance()) > kMargin * settings_.precision) {
      if (report) report(progress());
      // Doubling removes a like share of each sector's variance, at a cost of its events so far.
      const auto gain = [&](const auto& entry) {
        const SectorIntegral& sector = entry.second;
        const double error = relative(sector.variance());
        return sector.can_extend() ? error * error / static_cast<double>(sector.events()) : 0;
      };
      SectorIntegral& best = std::ranges::max_element(sectors_, {}, gain)->second;
      if (!best.can_extend()) break;
      best.extend(threads);
    }
    for (const auto& [side, sector] : sectors_) sector.add_to(side->table);
  }

  void write(BinWeights& unpolarized, BinWeights& polarized) const {
    for (const Side& side : sides_) side.acceptance.project(side.table, unpolarized, polarized);
    const auto values = mean();
    const auto variances = variance();
    for (std::size_t c = 0; c < values.size(); ++c) {
      unpolarized.estimates.push_back(
          {values[c].unpolarized, correction_coupling_ * std::sqrt(variances[c].unpolarized)});
      polarized.estimates.push_back(
          {values[c].polarized, correction_coupling_ * std::sqrt(variances[c].polarized)});
    }
    unpolarized.events = polarized.events = progress().events;
  }

  GridProgress progress(bool finished = false) const {
    GridProgress state{bin_, 0, relative(variance()), finished};
    for (const auto& [side, sector] : sectors_) state.events += sector.events();
    return state;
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
      const auto values = by_channel(flavours_, side.response.integrate(side.table, layer));
      const double coupling = correction_coupling_ / (layer == kBornLayer ? kModelAlphaS : 1);
      for (std::size_t c = 0; c < values.size(); ++c) exact_[c] += coupling * values[c];
    }
  }

  void start_sectors(int threads) {
    SpinPair born_scale;
    for (std::size_t c = 0; c + 1 < exact_.size(); ++c) born_scale += magnitude(exact_[c]);
    std::uint32_t stream = 0;
    for (Side& side : sides_) {
      const PartonicRegion region = side.acceptance.region();
      for (const Sector sector : kSectors) {
        sectors_.emplace_back(
            &side, SectorIntegral(process_, {process_, region, sector, settings_.subtraction},
                                  side.response,
                                  {region, flavours_.luminosities.size(), kCorrectionLayer, 1},
                                  born_scale, Random(settings_.seed, bin_, stream++)));
        sectors_.back().second.extend(threads);
      }
    }
  }

  std::vector<SpinPair> mean() const {
    std::vector<SpinPair> sums = exact_;
    for (const auto& [side, sector] : sectors_) {
      const auto values = sector.mean();
      for (std::size_t c = 0; c < sums.size(); ++c) sums[c] += correction_coupling_ * values[c];
    }
    return sums;
  }

  /// Without the coupling.
  std::vector<SpinPair> variance() const {
    std::vector<SpinPair> sums(exact_.size());
    for (const auto& [side, sector] : sectors_) {
      const auto values = sector.variance();
      for (std::size_t c = 0; c < sums.size(); ++c) sums[c] += values[c];
    }
    return sums;
  }

  /// The largest relative error of either spin, in any channel or the total.
  double relative(const std::vector<SpinPair>& variances) const {
    const auto values = mean();
    SpinPair floor;
    for (std::size_t c = 0; c + 1 < values.size(); ++c)
      floor += kSmallChannel * magnitude(values[c]);
    double worst = 0;
    for (std::size_t c = 0; c < values.size(); ++c) {
      for (const auto spin : {&SpinPair::unpolarized, &SpinPair::polarized}) {
        const double size = std::max(magnitude(values[c]).*spin, floor.*spin);
        worst = std::max(worst, std::sqrt(variances[c].*spin) / size);
      }
    }
    return correction_coupling_ * worst;
  }

  const PhotonSettings& settings_;
  const PartonicProcess& process_;
  const ProcessFlavours& flavours_;
  std::size_t bin_;
  double correction_coupling_;
  std::vector<SpinPair> exact_;  ///< What quadrature gave, by channel and then in total.
  std::deque<Side> sides_;       ///< A deque, as the sectors point into it.
  std::deque<std::pair<Side*, SectorIntegral>> sectors_;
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
