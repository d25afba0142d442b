#include "grids/generator/boson/boson_job.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/system/parallel.h"
#include "grids/generator/boson/boson_settings.h"
#include "grids/generator/boson/boson_terms.h"
#include "grids/generator/boson/emission_integral.h"

namespace mellinfit {
namespace {

constexpr std::size_t kBosonReplicates = EmissionIntegral::kReplicates;
constexpr std::uint32_t kFirstBosonPoints = 1 << 10;
constexpr std::uint32_t kMaxBosonPoints = 1 << 22;
/// The error is itself an estimate, and other densities than the reference ones have other errors.
constexpr double kBosonMargin = 0.75;

double summed_sizes(const std::vector<Estimate>& estimates) {
  double sum = 0;
  for (std::size_t c = 0; c + 1 < estimates.size(); ++c) sum += std::abs(estimates[c].value);
  return sum;
}

/// The largest relative error of any channel or the total. A small channel is measured against a
/// tenth of all channels' sizes or, as an asymmetry may pass through zero, 1% of the unpolarized.
double worst_error(const std::vector<Estimate>& estimates,
                   const std::vector<Estimate>& unpolarized) {
  const double floor = std::max(summed_sizes(estimates) / 10, summed_sizes(unpolarized) / 100);
  double worst = 0;
  for (const auto [value, error] : estimates) {
    if (error > 0) worst = std::max(worst, error / std::max(std::abs(value), floor));
  }
  return worst;
}

class BosonBin {
 public:
  BosonBin(const BosonSettings& settings, const std::vector<BosonFlavours>& flavours,
           std::size_t bin, GridFile& grid)
      : flavours_(flavours),
        grid_(grid),
        bin_(bin),
        factor_(settings.bin(bin).factor),
        exact_(settings.bin(bin).cuts, settings.scale) {
    const bool corrections = settings.order != Order::kLO;
    const LeptonCuts cuts = settings.bin(bin).cuts;
    for (const BosonFlavours& boson : flavours) {
      exact_.add_born(boson, corrections, factor_);
      if (!corrections) continue;
      // In a symmetric window, one integral serves both beams.
      for (int beam = 0; beam < (cuts.eta == cuts.mirrored().eta ? 1 : 2); ++beam) {
        integrals_.emplace_back(
            boson, grid.luminosities, beam == 0 ? cuts : cuts.mirrored(),
            Random(settings.seed, bin, static_cast<std::uint32_t>(integrals_.size())));
      }
    }
  }

  bool can_extend() const { return !integrals_.empty() && points_ < kMaxBosonPoints; }

  /// Doubles the number of events.
  void extend(int threads) {
    points_ = std::max(2 * points_, kFirstBosonPoints);
    for_each_index(integrals_.size() * kBosonReplicates, threads, [&](std::size_t i) {
      integrals_[i / kBosonReplicates].extend(i % kBosonReplicates, points_);
    });
  }

  /// Puts the bin into the grid as it stands.
  GridProgress write() {
    std::vector<std::array<std::vector<double>, 3>> replicates;
    for (std::size_t r = 0; points_ > 0 && r < kBosonReplicates; ++r) {
      replicates.push_back(store(r, r + 1));
    }
    const auto means = store(0, replicates.size());
    GridProgress progress{bin_, integrals_.size() * replicates.size() * points_};
    for (std::size_t v = 0; v < means.size(); ++v) {
      BinWeights& weights = grid_.variants[v].bins[bin_];
      weights.events = progress.events;
      for (std::size_t c = 0; c < means[v].size(); ++c) {
        double squares = 0;
        for (const auto& values : replicates) squares += std::pow(values[v][c] - means[v][c], 2);
        weights.estimates.push_back(
            {means[v][c], std::sqrt(squares / (kBosonReplicates * (kBosonReplicates - 1)))});
      }
      progress.error = std::max(
          progress.error, worst_error(weights.estimates, grid_.variants[0].bins[bin_].estimates));
    }
    return progress;
  }

 private:
  /// Stores the mean of some replicates. Returns its reference cross sections for each variant, by
  /// channel and then in total.
  std::array<std::vector<double>, 3> store(std::size_t first, std::size_t end) {
    BosonTerms terms = exact_;
    const std::size_t sides = integrals_.size() / flavours_.size();
    for (std::size_t r = first; r < end; ++r) {
      for (std::size_t b = 0; b < flavours_.size(); ++b) {
        for (const int beam : {0, 1}) {
          terms.add_emission(flavours_[b], beam, integrals_[b * sides + beam % sides].sums(r),
                             factor_ / (points_ * static_cast<double>(end - first)));
        }
      }
    }
    std::array<std::vector<double>, 3> values;
    for (std::size_t v = 0; v < values.size(); ++v) {
      GridVariant& variant = grid_.variants[v];
      variant.bins[bin_] = {{terms.subgrid(v)}};
      std::vector<Subgrid>& subgrids = variant.bins[bin_].subgrids;
      drop_empty_terms(subgrids.front());
      if (subgrids.front().terms.empty()) subgrids.clear();
      values[v] = convolve(grid_, variant, bin_, convolution_with(reference_densities()));
      values[v].push_back(std::accumulate(values[v].begin(), values[v].end(), 0.0));
    }
    return values;
  }

  const std::vector<BosonFlavours>& flavours_;
  GridFile& grid_;
  std::size_t bin_;
  double factor_;
  BosonTerms exact_;                         ///< What quadrature gave.
  std::vector<EmissionIntegral> integrals_;  ///< [boson][emitting beam]
  std::uint32_t points_ = 0;                 ///< Of each replicate.
};

class BosonJob : public GridJob {
 public:
  explicit BosonJob(BosonSettings settings) : settings_(std::move(settings)) {}

  RunSettings& run() override { return settings_; }
  std::size_t bins() const override { return settings_.bins.size(); }

  GridFile make(int threads, const ProgressReport& report) const override {
    GridFile grid = grid_outline(settings_, 0, settings_.dimension, settings_.bins, {0, 1, 2});
    describe(settings_, grid);
    grid.channels = {"qqbar", "qg", "gq"};
    std::vector<BosonFlavours> flavours;
    flavours.reserve(settings_.bosons.size());
    for (const boson::Boson boson : settings_.bosons) {
      flavours.push_back(add_boson_flavours({boson, settings_.electroweak, settings_.flavours},
                                            settings_.windows.cut_on, grid.luminosities));
    }
    for (std::size_t index = 0; index < bins(); ++index) {
      BosonBin bin(settings_, flavours, index, grid);
      for (bool finished = false; !finished;) {
        if (bin.can_extend()) bin.extend(threads);
        GridProgress progress = bin.write();
        finished = progress.error <= kBosonMargin * settings_.precision || !bin.can_extend();
        progress.finished = finished;
        if (report) report(progress);
      }
    }
    return grid;
  }

 private:
  BosonSettings settings_;
};

}  // namespace

std::unique_ptr<GridJob> read_boson_job(const YamlNode& root) {
  return std::make_unique<BosonJob>(read_boson_settings(root));
}

}  // namespace mellinfit
