#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "analysis/minimizer/fluctuations.h"
#include "client/inference/stored/csv_output.h"
#include "client/inference/studies/member_analyses.h"
#include "client/inference/studies/study.h"

namespace mellinfit {
namespace {

constexpr int kScatteredStarts = 2;

class ReplicaFitter {
 public:
  ReplicaFitter(const Analysis& analysis, ReplicaOptions options, const Minimum& centre)
      : analysis_(analysis),
        options_(std::move(options)),
        centre_(centre.parameters),
        members_(std::make_shared<MemberAnalyses>(analysis.info(), options_.load_replica)) {
    if (!options_.start_spread) return;
    // Measured steps, since the Hessian's own can be far too long where χ² is not quadratic.
    steps_ = eigenvector_sets(analysis, centre_, assess(analysis, centre).errors, 1).members;
  }

  std::string operator()(std::uint64_t first, std::uint64_t count) const {
    if (!analysis_.info().draws_lhapdf_members) return fit_rows(analysis_, first, count);
    std::string rows;
    for (std::uint64_t number = first; number < first + count; ++number) {
      rows += fit_rows(*members_->for_replica(number), number, 1);
    }
    return rows;
  }

 private:
  std::vector<double> scattered_start(Random& random) const {
    std::vector<double> start = centre_;
    for (std::size_t k = 0; k < steps_.rows(); k += 2) {
      const double draw = *options_.start_spread * random.normal();
      for (std::size_t i = 0; i < start.size(); ++i) {
        start[i] += std::abs(draw) * (steps_(draw < 0 ? k + 1 : k, i) - centre_[i]);
      }
    }
    return start;
  }

  std::vector<SearchResult> scatter(const Analysis& analysis,
                                    std::vector<SearchTask> replicas) const {
    const std::size_t each = options_.random_starts.value_or(kScatteredStarts) + 1;
    std::vector<FitTask> tasks;
    tasks.reserve(each * replicas.size());
    for (auto& [central, random] : replicas) {
      for (std::size_t k = 1; k < each; ++k) {
        tasks.push_back({scattered_start(random), central.shifts});
      }
      tasks.push_back(std::move(central));
    }
    const std::vector<Minimum> all = minimize_together(analysis, tasks, options_.minimizer);
    std::vector<SearchResult> results;
    results.reserve(replicas.size());
    for (std::size_t k = 0; k < replicas.size(); ++k) {
      const auto own = std::span(all).subspan(k * each, each);
      results.push_back({best_of(own), {own.begin(), own.end()}});
    }
    return results;
  }

  std::vector<SearchResult> search(const Analysis& analysis,
                                   std::vector<SearchTask> replicas) const {
    SearchOptions options = replica_search(options_.minimizer);
    if (options_.random_starts) options = with_starts(options, *options_.random_starts + 1);
    return search_together(analysis, std::move(replicas), options);
  }

  std::string fit_rows(const Analysis& analysis, std::uint64_t first, std::uint64_t count) const {
    std::vector<SearchTask> tasks;
    tasks.reserve(count);
    for (std::uint64_t number = first; number < first + count; ++number) {
      tasks.push_back({{centre_, replica_shifts(analysis.info(), options_.seed, number)},
                       random_for(Draw::kReplicaStart, options_.seed, number)});
    }
    const bool scattered = options_.start_spread.has_value();
    const std::vector<SearchResult> results =
        scattered ? scatter(analysis, std::move(tasks)) : search(analysis, std::move(tasks));

    std::vector<double> sets;
    for (const SearchResult& result : results) {
      sets.insert(sets.end(), result.best.parameters.begin(), result.best.parameters.end());
    }
    const std::vector<double> original = analysis.evaluate(count, sets, {.chi2 = true}, {}).chi2;
    std::string rows;
    for (std::size_t k = 0; k < count; ++k) {
      const Minimum& best = results[k].best;
      const double agreeing = std::ranges::count_if(results[k].fits, [&](const Minimum& other) {
        return other.chi2 <= best.chi2 + (scattered ? kSameMinimum : kSameSearchMinimum);
      });
      const std::array<double, 4> figures = {best.chi2, original[k],
                                             static_cast<double>(best.iterations), agreeing};
      rows += run_row(first + k, ending_name(best.ending), figures, best.parameters);
    }
    return rows;
  }

  const Analysis& analysis_;
  ReplicaOptions options_;
  std::vector<double> centre_;
  std::shared_ptr<MemberAnalyses> members_;
  Matrix steps_;
};

}  // namespace

Study replica_study(const Analysis& analysis, const ReplicaOptions& options) {
  Study study{"replicas",
              {{"kind", "replicas"}, {"seed", std::to_string(options.seed)}},
              run_columns("replica", {"chi2_original", "iterations", "starts"},
                          parameter_names(analysis.info())),
              std::numeric_limits<int>::max()};
  if (options.start_spread) {
    study.settings["start_spread"] = exact_text(*options.start_spread);
    study.settings["random_starts"] =
        std::to_string(options.random_starts.value_or(kScatteredStarts));
  } else {
    study.settings["random_starts"] =
        options.random_starts ? std::to_string(*options.random_starts) : "auto";
  }
  study.block = analysis.info().draws_lhapdf_members ? 1 : 32;
  study.prepare = [&analysis, options](const Minimum& centre) {
    return ReplicaFitter(analysis, options, centre);
  };
  study.unreproduced = [&analysis, options](const StoredRun& run) {
    return unreproduced(analysis, run, options.load_replica);
  };
  return study;
}

}  // namespace mellinfit
