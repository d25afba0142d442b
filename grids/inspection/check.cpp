#include "grids/inspection/check.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "grids/generator/grid_job.h"
#include "mellinfit/error.h"
#include "qcd/mellin/contour.h"
#include "qcd/mellin/gamma.h"

namespace mellinfit {
namespace {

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
  for (const HadronSubgrid& subgrid : bin.hadron_subgrids) {
    x_min = std::min({x_min, subgrid.xz1.front(), subgrid.xz2.front()});
  }
  const double crossing = 1.8 + 12 * x_min / (1 - x_min);
  return make_contour({crossing, crossing / 3, 150 * crossing, nodes});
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
  const GridVariant& variant = *sample.grid.find_variant(polarized ? 2 : 0);
  return deviation(convolve(sample.grid, variant, bin, contraction), direct);
}

std::unique_ptr<GridJob> job_of(const GridFile& grid, const std::string& file) {
  const auto found = grid.metadata.find("definition");
  if (found == grid.metadata.end()) return nullptr;
  auto job = read_process_file({file + " (its definition)", found->second});
  if (job->bins() != grid.bins.size()) {
    throw InputError({file}, "the grid's definition has other bins than the grid", "make it again");
  }
  return job;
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

std::vector<GridDeviation> check_grid(const GridFile& grid, const std::string& file, int nodes) {
  const auto job = job_of(grid, file);
  const auto& sets = test_densities();
  std::vector<GridDeviation> deviations;
  for (std::size_t bin = 0; bin < grid.bins.size(); ++bin) {
    const auto sample = job ? job->sample_events(bin, sets) : std::nullopt;
    for (const GridVariant& variant : grid.variants) {
      for (std::size_t set = 0; set < sets.size(); ++set) {
        const Convolution contraction = through_moments(sets[set], nodes, variant.bins[bin]);
        GridDeviation& entry =
            deviations.emplace_back(bin, variant.polarized_slots(), sets[set].name);
        entry.from_nodes = deviation(convolve(grid, variant, bin, contraction),
                                     convolve(grid, variant, bin, convolution_with(sets[set])));
        if (!sample || entry.polarized_slots == 1) continue;
        entry.from_events =
            deviation_from_events(*sample, set, bin, entry.polarized_slots != 0, contraction);
      }
    }
  }
  return deviations;
}

}  // namespace mellinfit
