#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "analysis/minimizer/fluctuations.h"
#include "client/inference/stored/csv_output.h"
#include "client/inference/studies/study.h"

namespace mellinfit {
namespace {

class ReplicaFitter {
 public:
  ReplicaFitter(const Analysis& analysis, ReplicaOptions options, const Minimum& centre)
      : analysis_(analysis),
        options_(std::move(options)),
        centre_(centre.parameters),
        // Measured steps, since the Hessian's own can be far too long where χ² is not quadratic.
        steps_(eigenvector_sets(analysis, centre_, assess(analysis, centre).errors, 1).members) {}

  std::string operator()(std::uint64_t first, std::uint64_t count) const {
    if (!analysis_.info().draws_lhapdf_members) return fit_rows(analysis_, first, count);
    std::string rows;
    for (std::uint64_t number = first; number < first + count; ++number) {
      rows += fit_rows(*options_.load_replica(static_cast<int>(number)), number, 1);
    }
    return rows;
  }

 private:
  std::vector<double> random_start(Random& random) const {
    std::vector<double> start = centre_;
    for (std::size_t k = 0; k < steps_.rows(); k += 2) {
      const double draw = options_.start_spread * random.normal();
      for (std::size_t i = 0; i < start.size(); ++i) {
        start[i] += std::abs(draw) * (steps_(draw < 0 ? k + 1 : k, i) - centre_[i]);
      }
    }
    return start;
  }

  std::string fit_rows(const Analysis& analysis, std::uint64_t first, std::uint64_t count) const {
    std::vector<FitTask> tasks;
    for (std::uint64_t number = first; number < first + count; ++number) {
      const std::vector<double> shifts = replica_shifts(analysis.info(), options_.seed, number);
      Random random = random_for(Draw::kReplicaStart, options_.seed, number);
      for (int k = 0; k < options_.random_starts; ++k)
        tasks.push_back({random_start(random), shifts});
      tasks.push_back({centre_, shifts});
    }
    const std::vector<Minimum> all = minimize_together(analysis, tasks, options_.minimizer);
    const std::size_t each = options_.random_starts + 1;
    std::vector<Minimum> minima;
    minima.reserve(count);
    for (std::size_t k = 0; k < count; ++k) {
      minima.push_back(best_of(std::span(all).subspan(k * each, each)));
    }

    const std::vector<double> original =
        analysis.evaluate(count, parameters_of(minima), {.chi2 = true}, {}).chi2;
    std::string rows;
    for (std::size_t k = 0; k < count; ++k) {
      const double agreeing = std::ranges::count_if(
          std::span(all).subspan(k * each, each),
          [&](const Minimum& other) { return other.chi2 <= minima[k].chi2 + kSameMinimum; });
      const std::array<double, 4> figures = {minima[k].chi2, original[k],
                                             static_cast<double>(minima[k].iterations), agreeing};
      rows += run_row(first + k, ending_name(minima[k].ending), figures, minima[k].parameters);
    }
    return rows;
  }

  const Analysis& analysis_;
  ReplicaOptions options_;
  std::vector<double> centre_;
  Matrix steps_;
};

}  // namespace

Study replica_study(const Analysis& analysis, const ReplicaOptions& options) {
  Study study{"replicas",
              {{"kind", "replicas"},
               {"seed", std::to_string(options.seed)},
               {"random_starts", std::to_string(options.random_starts)},
               {"start_spread", exact_text(options.start_spread)}},
              run_columns("replica", {"chi2_original", "iterations", "starts"},
                          parameter_names(analysis.info())),
              std::numeric_limits<int>::max()};
  study.block = analysis.info().draws_lhapdf_members ? 1 : 16;
  study.prepare = [&analysis, options](const Minimum& centre) {
    return ReplicaFitter(analysis, options, centre);
  };
  study.unreproduced = [&analysis, options](const StoredRun& run) {
    return unreproduced(analysis, run, options.load_replica);
  };
  return study;
}

}  // namespace mellinfit
