#include "grids/generator/jets/jet_job.h"

#include "grids/generator/jets/make_jet_grid.h"

namespace mellinfit {
namespace {

class JetJob : public GridJob {
 public:
  explicit JetJob(JetSettings settings) : settings_(std::move(settings)) {}

  RunSettings& run() override { return settings_; }
  std::size_t bins() const override { return settings_.bins.size(); }
  GridFile make(int threads, const ProgressReport& report) const override {
    return make_jet_grid(settings_, threads, report);
  }
  std::optional<EventSample> sample_events(
      std::size_t bin, const std::vector<ModelDensities>& densities) const override {
    return sample_jet_events(settings_, bin, densities);
  }

 private:
  JetSettings settings_;
};

}  // namespace

std::unique_ptr<GridJob> read_jet_job(const YamlNode& root) {
  return std::make_unique<JetJob>(read_jet_settings(root));
}

std::unique_ptr<GridJob> read_dijet_job(const YamlNode& root) {
  return std::make_unique<JetJob>(read_dijet_settings(root));
}

}  // namespace mellinfit
