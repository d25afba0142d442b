#include "grids/generator/photon/photon_job.h"

#include <deque>

#include "grids/generator/direct_sum.h"
#include "grids/generator/integration/sampling.h"
#include "grids/generator/photon/layout.h"
#include "grids/generator/photon/make_grid.h"
#include "grids/generator/subtraction/born_terms.h"

namespace mellinfit {
namespace {

constexpr std::uint32_t kSampledEvents = 128;

struct AllSinks : PointSink {
  std::vector<PointSink*> sinks;

  void add(PartonicPoint point, std::size_t layer, std::span<const SpinPair> weights) override {
    for (PointSink* sink : sinks) sink->add(point, layer, weights);
  }
};

void add_short_run(const PhotonSettings& settings, const PartonicProcess& process,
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

EventSample sample_photons(const PhotonSettings& settings, std::size_t bin,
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

class PhotonJob : public GridJob {
 public:
  explicit PhotonJob(PhotonSettings settings) : settings_(std::move(settings)) {}

  RunSettings& run() override { return settings_; }
  std::size_t bins() const override { return settings_.pt.size(); }
  GridFile make(int threads, const ProgressReport& report) const override {
    return make_grid(settings_, threads, report);
  }
  std::optional<EventSample> sample_events(
      std::size_t bin, const std::vector<ModelDensities>& densities) const override {
    return sample_photons(settings_, bin, densities);
  }

 private:
  PhotonSettings settings_;
};

}  // namespace

std::unique_ptr<GridJob> read_photon_job(const YamlNode& root) {
  return std::make_unique<PhotonJob>(read_photon_settings(root));
}

}  // namespace mellinfit
