#include "client/benchmark/benchmark.h"

#include <algorithm>
#include <map>
#include <memory>
#include <thread>

#include "analysis/analysis.h"
#include "analysis/compression/plan_comparison.h"
#include "analysis/minimizer/descent/descent_pool.h"
#include "analysis/plan/error_model.h"
#include "analysis/plan/parameter_samples.h"
#include "base/blas/submatrix.h"
#include "client/benchmark/plan_cost.h"
#include "client/benchmark/race.h"
#include "client/benchmark/scaling.h"
#include "client/benchmark/workload.h"
#include "kernels/batch.h"
#include "kernels/cpu/cpu_backend.h"
#include "kernels/cpu/plain.h"
#include "mellinfit/error.h"
#include "mellinfit/local_files.h"

namespace mellinfit {
namespace {

using Work = std::function<void()>;

constexpr std::size_t kDgemmSize = 1000;

// Each thread does the whole of its own copy of the work.
Work on_threads(int threads, const std::function<Work()>& make) {
  std::vector<Work> copies(threads);
  std::ranges::generate(copies, make);
  return [copies] { const std::vector<std::jthread> running(copies.begin(), copies.end()); };
}

Work dgemm() {
  Matrix matrix(kDgemmSize, kDgemmSize);
  std::ranges::fill(matrix.values(), 0.5);
  return [matrix] { multiply(matrix, matrix); };
}

class Benchmark {
 public:
  Benchmark(const std::filesystem::path& card_path, const Backend& backend,
            const BenchmarkOptions& options)
      : backend_(backend), options_(options) {
    const std::vector<double> seconds = race({[&] {
                                               LocalFiles files(card_path);
                                               card_ = read_card(files, {}, {});
                                               analysis_ = compile_analysis(card_, {});
                                               evaluator_ = make_resident(analysis_, backend);
                                             }},
                                             0);
    if (!analysis_.info.has_data || card_.parameters.empty()) {
      throw InputError(card_.place, "there is no χ² to time",
                       "use a card with data and free parameters");
    }
    plan_ = analysis_.compressed ? analysis_.compressed : analysis_.full;
    chi2_plan_ = analysis_.chi2_only ? analysis_.chi2_only : plan_;
    Random random(2024);
    sets_ = sample_parameters(card_.parameters, options.batch, random);
    add("load_s", seconds[0], "s to read, compile and compress the card");
  }

  std::vector<Figure> run(const Analysis& service) {
    describe_plan();
    enter_contenders(service);
    std::vector<Work> work;
    work.reserve(entries_.size());
    for (const auto& [name, entry] : entries_) work.push_back(entry.work);
    const std::vector<double> seconds = race(work, options_.seconds);
    auto next = seconds.begin();
    for (auto& [name, entry] : entries_) us_[name] = 1e6 * *next++ / entry.units;
    report_speed();
    report_stages();
    if (options_.scaling) plan::append(figures_, measure_scaling(card_, backend_, options_));
    return figures_;
  }

 private:
  struct Entry {
    Work work;
    double units;
  };

  void add(const std::string& key, double value, const std::string& meaning) {
    figures_.push_back({key, value, meaning});
  }

  Batch first_sets(std::size_t count) const {
    return slice(Batch{sets_.rows(), sets_.values()}, 0, count);
  }

  Work evaluation(const std::shared_ptr<const Evaluator>& evaluator, ResultArray wanted,
                  std::size_t count) const {
    return workload(evaluator, *plan_, first_sets(count), wanted);
  }

  void enter(const std::string& name, const std::shared_ptr<const Evaluator>& evaluator,
             ResultArray wanted = &BatchResults::chi2, std::size_t most_sets = -1) {
    const std::size_t count = std::min(options_.batch, most_sets);
    entries_[name] = {evaluation(evaluator, wanted, count), static_cast<double>(count)};
  }

  /// The first iterations of fits from near the start, on one thread. Returns their Jacobians.
  double descend() const {
    constexpr std::size_t kFullPools = 8;
    DescentPool pool(analysis_.info, *evaluator_, options_.jacobian_batch);
    for (std::size_t set = 0; set < sets_.rows() && pool.size() < kFullPools * pool.width();
         ++set) {
      if (!is_near_start(set)) continue;
      pool.add(set, {{sets_.row(set).begin(), sets_.row(set).end()}}, {.max_iterations = 10});
    }
    double jacobians = 0;
    while (!pool.empty()) {
      for (const auto& [set, minimum] : pool.advance()) jacobians += minimum.evaluations;
    }
    return jacobians;
  }

  void describe_plan() {
    add("points", analysis_.info.points, "data points");
    add("parameters", plan_->parameters, "free parameters");
    add("full_nodes", analysis_.full->nodes.size(), "moments of all inputs, uncompressed");
    add("nodes", plan_->nodes.size(), "moments of all inputs, as evaluated");
    add("resident_mb", evaluator_->resident_bytes() / 1e6, "MB resident");
    constexpr std::size_t kMostCompared = 1024;
    const std::size_t count = std::min(sets_.rows(), kMostCompared);
    const PlanComparison comparison(*analysis_.full,
                                    blas::copy_of(blas::whole(sets_).with_rows(0, count)),
                                    error_scales(join_errors(card_.datasets)));
    const PlanComparison::Result result = comparison.compare(*plan_);
    add("compression_error", result.worst, "of the compression's tolerance used, at worst");
    add("compressed_share", static_cast<double>(result.sets) / count,
        "of the sets evaluated by that plan");
  }

  void enter_contenders(const Analysis& service) {
    const std::size_t few = std::min<std::size_t>(options_.batch, 64);
    const int threads = backend_.concurrency();
    const auto batch = static_cast<double>(options_.batch);
    entries_["plain"] = {[this, few] {
                           for (std::size_t set = 0; set < few; ++set)
                             evaluate_plainly(*chi2_plan_, sets_.row(set));
                         },
                         static_cast<double>(few)};
    enter("chi2", evaluator_);
    enter("single", evaluator_, &BatchResults::chi2, 1);
    enter("residuals", evaluator_, &BatchResults::residuals, options_.jacobian_batch);
    enter("jacobian", evaluator_, &BatchResults::jacobian, options_.jacobian_batch);
    enter("single jacobian", evaluator_, &BatchResults::jacobian, 1);
    enter("gradient", evaluator_, &BatchResults::gradient);
    enter("normal", evaluator_, &BatchResults::normal_matrix, options_.jacobian_batch);
    enter("full", backend_.load(analysis_.full), &BatchResults::chi2,
          32 * backend_.efficient_batch());
    for (const auto& [name, shorten] :
         {std::pair("moments", &up_to_moments), std::pair("contraction", &up_to_points)}) {
      enter(name, backend_.load(std::make_shared<Plan>(shorten(*chi2_plan_))));
      enter(std::string("normal ") + name, backend_.load(std::make_shared<Plan>(shorten(*plan_))),
            &BatchResults::normal_matrix, options_.jacobian_batch);
    }
    for (const std::string& name : cpu_instruction_sets())
      enter(name, make_resident(analysis_, *make_cpu_backend(1, name)), &BatchResults::chi2, 1024);
    entries_["threads"] = {
        on_threads(threads,
                   [&] { return evaluation(evaluator_, &BatchResults::chi2, options_.batch); }),
        threads * batch};
    const auto fits = [this] { return Work([this] { descend(); }); };
    const double jacobians = descend();
    entries_["iteration"] = {fits(), jacobians};
    entries_["iteration threads"] = {on_threads(threads, fits), threads * jacobians};
    entries_["service"] = {
        [this, &service] { service.evaluate(sets_.rows(), sets_.values(), {.chi2 = true}, {}); },
        batch};
    const double flops = 2.0 * kDgemmSize * kDgemmSize * kDgemmSize;
    entries_["dgemm"] = {dgemm(), flops};
    entries_["dgemm threads"] = {on_threads(threads, dgemm), threads * flops};
  }

  double cost_ratio(const std::string& of, const std::string& to) const {
    const Entry& top = entries_.at(of);
    const Entry& bottom = entries_.at(to);
    return time_ratio(bottom.work, top.work, options_.seconds) * bottom.units / top.units;
  }

  void report_speed() {
    add("plain_us", us_["plain"], "µs per set: the same plan in plain scalar code");
    add("chi2_us", us_["chi2"], "µs per set: χ², on one core or device");
    add("speedup_over_plain", us_["plain"] / us_["chi2"], "times the plain code");
    add("uncompressed_us", us_["full"], "µs per set: χ² without compression");
    add("single_set_us", us_["single"], "µs for a batch of one");
    add("gradient_us", us_["gradient"], "µs per set: χ² and its gradient");
    add("gradient_in_chi2", cost_ratio("gradient", "chi2"), "times χ²");
    add("residuals_us", us_["residuals"], "µs per set: residuals");
    add("jacobian_us", us_["jacobian"], "µs per set: Jacobian");
    add("jacobian_in_evaluations", cost_ratio("jacobian", "residuals"), "times the residuals");
    add("jacobian_in_chi2", cost_ratio("jacobian", "chi2"), "times χ²");
    add("single_jacobian_us", us_["single jacobian"], "µs for a batch of one");
    for (const std::string& name : cpu_instruction_sets())
      add("chi2_us_" + name, us_[name], "µs per set on one core");
    add("concurrency", backend_.concurrency(), "cores or devices");
    add("parallel_gain", us_["chi2"] / us_["threads"], "times one of them");
    add("fit_parallel_gain", us_["iteration"] / us_["iteration threads"], "for whole fits");
    add("dgemm_parallel_gain", us_["dgemm"] / us_["dgemm threads"], "for DGEMM on as many cores");
    add("service_us", us_["service"], "µs per set: χ² through the service");
  }

  void add_rate(const std::string& name, std::size_t flops, double us) {
    add(name + "_flops", flops, "flops per set");
    add(name + "_us", us, "µs per set");
    add(name + "_gflops", 1e-3 * flops / us, "GFlop/s");
  }

  // A stage's time is the difference between plans that end before and after it.
  void report_stages() {
    const PlanCost cost = count_flops(*chi2_plan_);
    const double contraction_us = us_["contraction"] - us_["moments"];
    add_rate("moments", cost.moments, us_["moments"]);
    add_rate("contraction", cost.contraction, contraction_us);
    add_rate("likelihood", cost.residuals, us_["chi2"] - us_["contraction"]);
    const PlanCost normal = count_normal_flops(*plan_);
    add_rate("normal_moments", normal.moments, us_["normal moments"]);
    add_rate("normal_contraction", normal.contraction,
             us_["normal contraction"] - us_["normal moments"]);
    add_rate("normal_likelihood", normal.residuals, us_["normal"] - us_["normal contraction"]);
    add_rate("normal", normal.total(), us_["normal"]);
    add("dgemm_gflops", 1e-3 / us_["dgemm"], "GFlop/s of OpenBLAS on one core");
    add("contraction_over_dgemm", cost.contraction / contraction_us * us_["dgemm"],
        "of that rate in the contraction");
    add("chi2_over_dgemm", cost.total() / us_["chi2"] * us_["dgemm"], "of it in all of χ²");
    add("normal_over_dgemm", normal.total() / us_["normal"] * us_["dgemm"],
        "of it in the Jacobian and JᵀJ, which the normal_ lines split");
    add("iteration_us", us_["iteration"], "µs in a fit for each Jacobian, with its step");
    add("iteration_over_dgemm", normal.total() / us_["iteration"] * us_["dgemm"],
        "of DGEMM's rate in all that time, counting no flop of the step");
  }

  const Backend& backend_;
  BenchmarkOptions options_;
  Card card_;
  CompiledAnalysis analysis_;
  std::shared_ptr<const Plan> plan_;
  std::shared_ptr<const Plan> chi2_plan_;
  std::shared_ptr<const Evaluator> evaluator_;
  Matrix sets_;
  std::map<std::string, Entry> entries_;
  std::map<std::string, double> us_;  ///< Per set, or per flop.
  std::vector<Figure> figures_;
};

}  // namespace

std::vector<Figure> run_benchmark(const std::filesystem::path& card, const Backend& backend,
                                  const Analysis& service, const BenchmarkOptions& options) {
  return Benchmark(card, backend, options).run(service);
}

}  // namespace mellinfit
