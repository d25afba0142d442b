#include <cmath>
#include <limits>
#include <utility>

#include "analysis/minimizer/fluctuations.h"
#include "analysis/minimizer/vectors.h"
#include "client/inference/stored/run_summary.h"
#include "client/inference/studies/study.h"

namespace mellinfit {
namespace {

/// One pseudo-experiment gets a search, shorter than that of `fit`, and then its replicas.
struct ReplicaClosure {
  const Analysis& analysis;
  std::shared_ptr<Analysis> derived;
  std::uint64_t seed;
  int replicas;
  MinimizerOptions options;
  std::vector<double> truth;
  std::vector<double> true_data;
  std::vector<double> true_derived;

  std::string operator()(std::uint64_t first, std::uint64_t count) const {
    std::string rows;
    for (std::uint64_t number = first; number < first + count; ++number) rows += row(number);
    return rows;
  }

  std::string row(std::uint64_t number) const {
    const AnalysisInfo& info = analysis.info();
    const std::vector<double> shifts = pseudo_experiment_shifts(info, true_data, seed, number);
    const Minimum centre =
        search_together(analysis, {{{truth, shifts}, random_for(Draw::kSearch, seed, number)}},
                        with_starts(central_search(info, options), kStarts))[0]
            .best;

    std::vector<double> data = info.values;
    add_to(data, 1, shifts);
    const std::uint64_t own_seed = random_for(Draw::kClosureReplicas, seed, number)
                                       .index(std::numeric_limits<std::uint64_t>::max());
    std::vector<SearchTask> tasks;
    tasks.reserve(replicas);
    for (int k = 0; k < replicas; ++k) {
      std::vector<double> noise =
          draw_noise(info, data, random_for(Draw::kReplicaData, own_seed, k));
      add_to(noise, 1, shifts);
      tasks.push_back(
          {{centre.parameters, std::move(noise)}, random_for(Draw::kReplicaStart, own_seed, k)});
    }
    std::vector<Minimum> good;
    for (SearchResult& found :
         search_together(analysis, std::move(tasks), replica_search(options))) {
      if (found.best.ending == Ending::kConverged) good.push_back(std::move(found.best));
    }
    return run_row(number, ending_name(centre.ending), {&centre.chi2, 1}, pulls(good));
  }

  std::vector<double> pulls(std::span<const Minimum> fits) const {
    const std::size_t points = true_derived.size();
    std::vector<double> result(points + truth.size(), std::nan(""));
    if (fits.size() < 2) return result;
    const std::vector<double> moved =
        derived->evaluate(fits.size(), parameters_of(fits), {.predictions = true}, {}).predictions;
    for (std::size_t j = 0; j < result.size(); ++j) {
      std::vector<double> values;
      for (std::size_t k = 0; k < fits.size(); ++k) {
        const double value = j < points ? moved[k * points + j] : fits[k].parameters[j - points];
        if (!std::isnan(value)) values.push_back(value);
      }
      const Spread spread = spread_of(std::move(values));
      const double wanted = j < points ? true_derived[j] : truth[j - points];
      result[j] = (spread.low + spread.high - 2 * wanted) / (spread.high - spread.low);
      if (std::isinf(result[j])) result[j] = std::copysign(kFarPull, result[j]);
    }
    return result;
  }

  static constexpr int kStarts = 48;
  /// Stands for that of an interval without width, as on a bound.
  static constexpr double kFarPull = 100;
};

}  // namespace

Study replica_closure_study(const Analysis& analysis, const std::shared_ptr<Analysis>& derived,
                            const std::vector<std::string>& derived_names, std::uint64_t seed,
                            int replicas, const MinimizerOptions& options) {
  Study study = closure_study(analysis, derived, derived_names, seed, options);
  study.settings["replicas"] = std::to_string(replicas);
  study.block = 1;
  study.prepare = [&analysis, derived, seed, replicas, options](const Minimum& centre) {
    const std::vector<double>& truth = centre.parameters;
    return ReplicaClosure{
        analysis,
        derived,
        seed,
        replicas,
        options,
        truth,
        true_values(analysis, truth),
        evaluate_or_throw(*derived, 1, truth, {.predictions = true}, "the true parameters")
            .predictions};
  };
  return study;
}

}  // namespace mellinfit
