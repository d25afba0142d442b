#include "server/engine/resident_minimization.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "analysis/minimizer/tasks/task_runner.h"

namespace mellinfit {
namespace {

/// Of a pool, however many it holds: the rest wait, or are on a device.
constexpr std::size_t kMostHostFits = 32;
/// Another stream or device is taken for every so many.
constexpr std::size_t kFewestDeviceFits = 256;

/// For a thread that already has its turn at the back end.
class DirectAnalysis final : public Analysis {
 public:
  explicit DirectAnalysis(const Resident& resident) : resident_(resident) {}

  const AnalysisInfo& info() const override { return resident_.info; }

  Evaluation evaluate(std::size_t sets, std::span<const double> parameters, Outputs outputs,
                      std::span<const double> shifts) const override {
    Evaluation results = Evaluation::sized(
        sets, RequestShape(info(), outputs, sets, parameters.size(), shifts.size()));
    const Work work = work_into(results, parameters, shifts);
    evaluate_together(*resident_.evaluator, {&work, 1});
    return results;
  }

 private:
  const Resident& resident_;
};

Minimization tethered_to(const std::optional<DirectAnalysis>& observables, Minimization request) {
  request.observables = observables ? &*observables : nullptr;
  return request;
}

}  // namespace

struct ResidentMinimization::State {
  State(Engine& served, const Resident& resident, const Resident* pulled, Minimization asked)
      : engine(served),
        analysis(resident),
        observables(pulled != nullptr ? std::optional<DirectAnalysis>(*pulled) : std::nullopt),
        request(tethered_to(observables, std::move(asked))),
        source(analysis, request) {
    choose_pools(resident);
    pools.open = [this, &resident] {
      // A tether's residual comes from another plan, so those fits stay on the host.
      if (!request.tethers.empty()) return std::make_unique<DescentPool>(source.fitted());
      return std::make_unique<DescentPool>(source.fitted().info(), *resident.evaluator,
                                           pools.width);
    };
  }

  void choose_pools(const Resident& resident) {
    const AnalysisInfo& info = source.fitted().info();
    const std::size_t size = info.parameters.size();
    const std::size_t rows = info.residuals + (observables ? observables->info().points : 0);
    const std::size_t waiting_bytes = source.search_bytes() / source.rules().width;
    // A Jacobian, and the matrices of a fit's models.
    const std::size_t running_bytes = (rows + 8 * size) * (size + 1) * sizeof(double);
    // A share of what is left, so that later requests get fewer fits at once and no refusal.
    const std::size_t room = engine.admission.room_for_large() / 4;
    const std::size_t held = std::max<std::size_t>(room / waiting_bytes, 1);
    const std::size_t running = std::max<std::size_t>(room / running_bytes, 1);
    const std::size_t fits =
        std::clamp<std::size_t>(std::min(request.tasks, held) * source.rules().width, 1, held);

    std::size_t width = engine.scheduler.efficient_batch(resident);
    if (observables || running < kMostHostFits) width = std::min({width, kMostHostFits, running});
    const std::size_t on_host = std::min(width, kMostHostFits);
    const std::size_t least = std::min(width, kFewestDeviceFits);
    pools.most = std::min({(fits + least - 1) / least, running / on_host,
                           static_cast<std::size_t>(engine.scheduler.concurrency())});
    pools.width = std::min(width, (fits + pools.most - 1) / pools.most);
    bytes = std::max(pools.most * pools.width * waiting_bytes, source.search_bytes()) +
            pools.most * std::min(pools.width, on_host) * running_bytes + source.shared_bytes();
  }

  Engine& engine;
  const DirectAnalysis analysis;
  const std::optional<DirectAnalysis> observables;
  const Minimization request;
  const TaskSource source;
  std::size_t bytes = 0;
  TaskRunner::Pools pools;
};

ResidentMinimization::ResidentMinimization(Engine& engine, const Resident& analysis,
                                           const Resident* observables, Minimization request)
    : state_(std::make_unique<State>(engine, analysis, observables, std::move(request))) {}

ResidentMinimization::~ResidentMinimization() = default;

const Minimization& ResidentMinimization::request() const { return state_->request; }

std::size_t ResidentMinimization::working_bytes() const { return state_->bytes; }

void ResidentMinimization::run(const Caller& caller, const MinimaReceiver& receive) {
  TaskRunner runner(state_->source, state_->pools);
  state_->engine.scheduler.run({.can_step = [&] { return runner.can_step(); },
                                .step = [&] { return runner.step(); },
                                .report = [&] { runner.report(receive); }},
                               caller);
  runner.report(receive);
}

}  // namespace mellinfit
