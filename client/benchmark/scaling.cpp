#include "client/benchmark/scaling.h"

#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <memory>
#include <string>
#include <tuple>
#include <utility>

#include "analysis/plan/parameter_samples.h"
#include "client/benchmark/race.h"
#include "client/benchmark/workload.h"

namespace mellinfit {
namespace {

constexpr std::size_t kFactor = 10;

// The copies share no error with one another. Data must come before constraints.
Card with_copied_data(Card card) {
  const std::vector<Dataset> originals = std::exchange(card.datasets, {});
  for (std::size_t copy = 0; copy < kFactor; ++copy) {
    for (Dataset dataset : originals) {
      if (dataset.kind != DatasetInfo::Kind::kData && copy + 1 < kFactor) continue;
      for (CorrelatedError& error : dataset.correlated_errors) error.name += std::to_string(copy);
      card.datasets.push_back(std::move(dataset));
    }
  }
  return card;
}

struct Loaded {
  CompiledAnalysis analysis;
  std::shared_ptr<const Evaluator> evaluator;
};

Loaded load(const Card& card, const Backend& backend) {
  Loaded loaded{compile_analysis(card, {})};
  loaded.evaluator = make_resident(loaded.analysis, backend);
  return loaded;
}

double peak_resident_kilobytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kilobytes = 0; word == "VmHWM:" && status >> kilobytes) return kilobytes;
  }
  return NAN;
}

// NaN where the kernel does not let the peak be reset.
double kilobytes_added_by(const std::function<void()>& work) {
  ::malloc_trim(0);
  if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) return NAN;
  const double before = peak_resident_kilobytes();
  work();
  return peak_resident_kilobytes() - before;
}

}  // namespace

std::vector<Figure> measure_scaling(const Card& card, const Backend& backend,
                                    const BenchmarkOptions& options) {
  std::vector<Figure> figures;
  const auto add_growth = [&](const std::string& key, const std::function<void()>& small,
                              const std::function<void()>& large) {
    figures.push_back(
        {"tenfold_" + key, time_ratio(small, large, options.seconds), "times as long"});
  };
  const Card large_card = with_copied_data(card);
  Loaded small;
  Loaded large;
  add_growth(
      "points_load", [&] { small = load(card, backend); },
      [&] { large = load(large_card, backend); });

  Random random(2024);
  const Matrix sets = sample_parameters(card.parameters, kFactor * options.batch, random);
  const auto work = [&](const Loaded& loaded, std::size_t count, ResultArray wanted) {
    return workload(loaded.evaluator, *loaded.analysis.full,
                    slice(Batch{sets.rows(), sets.values()}, 0, count), wanted);
  };
  const std::size_t few = std::min(options.batch, options.jacobian_batch);
  for (const auto& [name, wanted, count] : {std::tuple<std::string, ResultArray, std::size_t>(
                                                "chi2", &BatchResults::chi2, options.batch),
                                            {"residuals", &BatchResults::residuals, few},
                                            {"jacobian", &BatchResults::jacobian, few}}) {
    const auto usual = work(small, count, wanted);
    const auto many_sets = work(small, kFactor * count, wanted);
    add_growth("points_" + name, usual, work(large, count, wanted));
    figures.push_back({"tenfold_batch_" + name + "_kb", kilobytes_added_by(many_sets),
                       "kB more memory, beside the caller's arrays"});
    add_growth("batch_" + name, usual, many_sets);
  }
  return figures;
}

}  // namespace mellinfit
