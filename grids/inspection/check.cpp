#include "grids/inspection/check.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <memory>

#include "grids/generator/direct_sum.h"
#include "grids/generator/layout.h"
#include "grids/generator/subtraction/born_terms.h"
#include "mellinfit/error.h"
#include "qcd/mellin/gamma.h"

namespace mellinfit {
namespace {

constexpr std::uint32_t kSampledEvents = 128;

class InvertedModel {
 public:
  InvertedModel(std::vector<ModelTerm> terms, Contour contour)
      : terms_(std::move(terms)), contour_(std::move(contour)) {
    for (const ModelTerm& term : terms_) {
      auto& moments = moments_.emplace_back();
      for (const Complex n : contour_.nodes) moments.push_back(beta_moment(n, term.a, term.b));
    }
  }

  PartonValues operator()(double x) {
    const auto [entry, is_new] = known_.try_emplace(x);
    PartonValues& xf = entry->second;
    for (std::size_t t = 0; is_new && t < terms_.size(); ++t) {
      const double shape = x * contour_.invert(moments_[t], x);
      for (std::size_t i = 0; i < xf.size(); ++i) xf[i] += terms_[t].factors[i] * shape;
    }
    return xf;
  }

 private:
  std::vector<ModelTerm> terms_;
  Contour contour_;
  std::vector<std::vector<Complex>> moments_;
  std::map<double, PartonValues> known_;
};

/// The integrand's saddle point moves to the right as x grows, and the contour follows it.
Contour contour_for(const BinWeights& bin, int nodes) {
  double x_min = 0.9;
  for (const Subgrid& subgrid : bin.subgrids) {
    x_min = std::min({x_min, subgrid.x1.front(), subgrid.x2.empty() ? 1 : subgrid.x2.front()});
  }
  const double crossing = 1.8 + 12 * x_min / (1 - x_min);
  return make_contour({crossing, crossing / 3, 150 * crossing, nodes});
}

struct AllSinks : PointSink {
  std::vector<PointSink*> sinks;

  void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) override {
    for (PointSink* sink : sinks) sink->add(point, layer, weights);
  }
};

void add_short_run(const GridSettings& settings, const PartonicProcess& process,
                   PartonicRegion region, PointSink& sink) {
  const bool corrections = settings.order != Order::kLO;
  add_born_terms(process, region, corrections, {}, {corrections ? 32 : 128, 8}, sink);
  if (!corrections) return;
  Random random(settings.seed);
  for (const Sector sector : kSectors) {
    RealEmission integrand(process, region, sector, {});
    const ScrambledSobol points(random);
    for (std::uint32_t i = 0; i < kSampledEvents; ++i) {
      integrand.add(points[i], 1.0 / kSampledEvents, sink);
    }
  }
}

double deviation(const std::vector<double>& values, const std::vector<double>& exact) {
  double worst = 0;
  double size = 0;
  for (std::size_t c = 0; c < values.size(); ++c) {
    worst = std::max(worst, std::abs(values[c] - exact[c]));
    size += std::abs(exact[c]);
  }
  return worst == 0 ? 0 : worst / size;
}

double deviation_from_events(const EventSample& sample, std::size_t set, std::size_t bin,
                             bool polarized, const Convolution& contraction) {
  std::vector<double> direct;
  for (const SpinPair value : sample.direct[set]) {
    direct.push_back(polarized ? value.polarized : value.unpolarized);
  }
  const GridVariant& variant = sample.grid.variants[polarized ? 1 : 0];
  return deviation(convolve(sample.grid, variant, bin, contraction), direct);
}

std::optional<GridSettings> settings_of(const GridFile& grid, const std::string& file) {
  const auto found = grid.metadata.find("definition");
  if (found == grid.metadata.end()) return std::nullopt;
  GridSettings settings = read_grid_settings({file + " (its definition)", found->second});
  if (settings.pt.size() != grid.bins.size()) {
    throw InputError({file}, "the grid's definition has other bins than the grid", "make it again");
  }
  return settings;
}

}  // namespace

Convolution through_moments(const ModelDensities& densities, int nodes, const BinWeights& bin) {
  const Contour contour = contour_for(bin, nodes);
  Convolution convolution = convolution_with(densities);
  convolution.xf = [unpolarized = InvertedModel(densities.unpolarized, contour),
                    polarized = InvertedModel(densities.polarized, contour)](
                       const GridSlot& slot, double x, double /*mu2*/) mutable {
    return slot.kind == SlotKind::kPolarized ? polarized(x) : unpolarized(x);
  };
  return convolution;
}

EventSample sample_events(const GridSettings& settings, std::size_t bin,
                          const std::vector<ModelDensities>& densities) {
  const auto process = make_process(settings);
  const ProcessFlavours& flavours = process->flavours();
  EventSample sample{empty_grid(settings, flavours)};
  sample.direct.assign(densities.size(), std::vector<SpinPair>(flavours.channels.size()));
  for (const Acceptance& acceptance : acceptances(settings, *process, bin)) {
    PartonicTable table(acceptance.region(), flavours.luminosities.size(), kBornLayer,
                        sample.grid.orders.size());
    std::deque<DirectSum> sums;
    AllSinks all;
    all.sinks.push_back(&table);
    for (const auto& set : densities) {
      all.sinks.push_back(&sums.emplace_back(acceptance, flavours, set));
    }
    add_short_run(settings, *process, acceptance.region(), all);
    acceptance.project(table, sample.grid.variants[0].bins[bin], sample.grid.variants[1].bins[bin]);
    for (std::size_t set = 0; set < sums.size(); ++set) {
      const auto values = sums[set].cross_sections();
      for (std::size_t c = 0; c + 1 < values.size(); ++c) sample.direct[set][c] += values[c];
    }
  }
  return sample;
}

std::vector<GridDeviation> check_grid(const GridFile& grid, const std::string& file, int nodes) {
  const std::optional<GridSettings> settings = settings_of(grid, file);
  const auto& sets = test_densities();
  std::vector<GridDeviation> deviations;
  for (std::size_t bin = 0; bin < grid.bins.size(); ++bin) {
    const EventSample sample = settings ? sample_events(*settings, bin, sets) : EventSample{};
    for (const GridVariant& variant : grid.variants) {
      for (std::size_t set = 0; set < sets.size(); ++set) {
        const Convolution contraction = through_moments(sets[set], nodes, variant.bins[bin]);
        GridDeviation& entry =
            deviations.emplace_back(bin, variant.polarized_slots(), sets[set].name);
        entry.from_nodes = deviation(convolve(grid, variant, bin, contraction),
                                     convolve(grid, variant, bin, convolution_with(sets[set])));
        if (!settings) continue;
        entry.from_events =
            deviation_from_events(sample, set, bin, entry.polarized_slots != 0, contraction);
      }
    }
  }
  return deviations;
}

}  // namespace mellinfit
