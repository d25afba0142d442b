#include "client/cli/session.h"

#include <fmt/core.h>

#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <optional>
#include <set>
#include <utility>

#include "base/requests/analysis_with_products.h"
#include "client/cli/host.h"
#include "kernels/device_pool.h"
#include "mellinfit/client.h"
#include "server/card_loader.h"
#include "server/engine/resident_minimization.h"

namespace mellinfit {
namespace {

std::string or_environment(const std::string& value, const char* variable) {
  const char* fallback = std::getenv(variable);
  return value.empty() && fallback != nullptr ? fallback : value;
}

/// Files on disk. Their digests cost as much as their content, so none are offered.
class DiskFiles : public FileSupplier {
 public:
  explicit DiskFiles(LocalFiles files) : files_(std::move(files)) {}
  std::optional<File> read(const FileRef& ref) override { return files_.read(ref); }
  Manifest digests(const std::vector<FileRef>& /*refs*/) override { return {}; }

 private:
  LocalFiles files_;
};

std::unique_ptr<Backend> in_process_backend(const ConnectionOptions& options) {
  const bool automatic = options.backend == "auto";
  if (!automatic || !options.long_run) {
    return choose_backend(automatic ? "cpu" : options.backend, options.threads).backend;
  }
  auto [backend, reason] = choose_backend("auto", options.threads);
  if (nvidia_driver_is_installed()) {
    fmt::print(stderr, "note: running on {} ({}), since {}; --backend chooses\n", backend->name(),
               backend->description(), reason);
  }
  return std::move(backend);
}

/// The service without gRPC: results are written straight into the caller's arrays.
struct InProcessService {
  explicit InProcessService(const ConnectionOptions& options)
      : backend(in_process_backend(options)),
        engine(card_loader(*backend), {backend->concurrency(), backend->efficient_batch()},
               limits()) {}

  /// Those that guard a shared machine are lifted.
  static ServerLimits limits() {
    constexpr std::uint64_t kNone = 1'000'000'000;
    return {.load_seconds = kNone,
            .loads = kNone,
            .resident_mb = kNone,
            .analyses = kNone,
            .idle_seconds = 0,
            .queue_mb = 16 * ServerLimits().queue_mb};
  }

  std::unique_ptr<Backend> backend;
  Engine engine;
};

class InProcessAnalysis final : public AnalysisWithProducts {
 public:
  InProcessAnalysis(std::shared_ptr<InProcessService> service, const LocalFiles& files,
                    const LoadOptions& options, const std::function<bool()>& cancelled)
      : service_(std::move(service)) {
    DiskFiles disk(files);
    resident_ = service_->engine.registry.load(disk, options, {.gone = cancelled});
    service_->engine.registry.evict_idle();
  }

  const AnalysisInfo& info() const override { return resident_->info; }

  Evaluation evaluate_products(std::size_t sets, std::span<const double> parameters,
                               Outputs outputs, std::span<const double> shifts,
                               const Vectors& vectors) const override {
    Evaluation results = Evaluation::sized(
        sets, RequestShape(info(), outputs, sets, parameters.size(), shifts.size(), vectors));
    service_->engine.scheduler.evaluate(resident_->form(outputs.uncompressed),
                                        work_into(results, parameters, shifts, vectors), caller_);
    return results;
  }

  void minimize(const Minimization& request, const MinimaReceiver& receive) const override {
    const auto* observables = dynamic_cast<const InProcessAnalysis*>(request.observables);
    if (request.observables != nullptr && observables == nullptr) {
      throw MinimizationNotOffered("the tethers' analysis is not in this process");
    }
    ResidentMinimization(service_->engine, *resident_,
                         observables != nullptr ? observables->resident_.get() : nullptr, request)
        .run(caller_, receive);
  }

 private:
  std::shared_ptr<InProcessService> service_;
  Caller caller_;
  std::shared_ptr<const Resident> resident_;
};

}  // namespace

void add_server_options(Command command, ConnectionOptions& options) {
  command = command.section("Connection");
  command.option("--server", &options.server, "HOST:PORT of a server; several with commas");
  command.flag("--tls", &options.tls, "Use TLS, and trust the system's certificate authorities");
  command.option("--tls-ca", &options.tls_ca, "Use TLS, and trust this PEM file");
  command.option("--tls-certificate", &options.tls_certificate, "This client's, for mutual TLS");
  command.option("--tls-key", &options.tls_key, "The key of --tls-certificate");
  command.option("--token-file", &options.token_file, "File with the bearer token");
}

void add_connection_options(Command command, ConnectionOptions& options) {
  add_server_options(command, options);
  command = command.section("Connection");
  command.option("--retry-seconds", &options.retry_seconds,
                 "How long to wait for a server that restarts or is overloaded");
  command.option("--backend", &options.backend,
                 "Without --server: cpu, cuda, or auto, which takes GPUs only for long runs");
  command.option("--threads", &options.threads, "Without --server: threads, or 0 for all cores");
}

Client connect(const ConnectionOptions& options) {
  return Client(
      options.server,
      {.tls = options.tls,
       .tls_ca = or_environment(options.tls_ca, "MELLINFIT_TLS_CA"),
       .tls_certificate = or_environment(options.tls_certificate, "MELLINFIT_TLS_CERTIFICATE"),
       .tls_key = or_environment(options.tls_key, "MELLINFIT_TLS_KEY"),
       .token_file = or_environment(options.token_file, "MELLINFIT_TOKEN_FILE"),
       .retry_for = Seconds(options.retry_seconds)});
}

struct ServiceAccess::State {
  std::optional<Client> client;
  std::shared_ptr<InProcessService> service;
};

ServiceAccess::ServiceAccess(const ConnectionOptions& options) : state_(std::make_unique<State>()) {
  if (options.server.empty()) {
    state_->service = std::make_shared<InProcessService>(options);
  } else {
    state_->client = connect(options);
  }
}

ServiceAccess::ServiceAccess(const Client& client) : state_(std::make_unique<State>(client)) {}

ServiceAccess::~ServiceAccess() = default;

std::shared_ptr<Analysis> ServiceAccess::load(const LocalFiles& files, const LoadOptions& options,
                                              const std::function<bool()>& cancelled) const {
  if (state_->client) return state_->client->load(files, options);
  return std::make_shared<InProcessAnalysis>(state_->service, files, options, cancelled);
}

struct Session::State {
  Host* host = current_host();
  std::optional<ServiceAccess> service;
  std::mutex mutex;
  std::set<std::string> shown_notes;
};

Session::Session(const ConnectionOptions& options) : state_(std::make_unique<State>()) {
  if (state_->host == nullptr) state_->service.emplace(options);
}

Session::~Session() = default;

LocalFiles Session::files(const std::filesystem::path& card) const {
  return state_->host != nullptr ? state_->host->files(card) : LocalFiles(card);
}

std::shared_ptr<Analysis> Session::load(const LocalFiles& files, const LoadOptions& options) {
  if (state_->host != nullptr) return state_->host->load(files, options);
  std::shared_ptr<Analysis> analysis = state_->service->load(files, options, [] { return false; });
  const std::lock_guard lock(state_->mutex);
  for (const std::string& note : analysis->info().notes) {
    if (state_->shown_notes.insert(note).second) std::fprintf(stderr, "note: %s\n", note.c_str());
  }
  return analysis;
}

std::shared_ptr<Analysis> Session::load(const std::filesystem::path& card, int replica) {
  if (state_->host != nullptr && replica < 0) {
    if (std::shared_ptr<Analysis> loaded = state_->host->loaded(card)) return loaded;
  }
  return load(files(card), {.replica = replica});
}

std::shared_ptr<Analysis> Session::load_with_table(const std::filesystem::path& card,
                                                   const std::filesystem::path& table) {
  return load(files(card).with_table(table), {.table_replaces_data = true});
}

std::shared_ptr<Analysis> Session::load_with_text(const std::filesystem::path& card,
                                                  const std::string& name, const std::string& csv) {
  return load(files(card).with_table(File{name, csv}), {.table_replaces_data = true});
}

}  // namespace mellinfit
