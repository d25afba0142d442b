#include <fmt/core.h>

#include <memory>

#include "client/benchmark/benchmark.h"
#include "client/benchmark/host_share.h"
#include "client/cli/command.h"
#include "client/cli/session.h"
#include "kernels/device_pool.h"
#include "mellinfit/error.h"

namespace mellinfit::bench_command {
namespace {

struct BenchOptions {
  std::string card = "examples/dis.yaml";
  int batch = 0;
  double seconds = BenchmarkOptions{}.seconds;
  bool scaling = false;
  std::uint64_t replicas = 0;
  ConnectionOptions connection{.long_run = true};
};

void print_figures(const std::vector<Figure>& figures) {
  for (const Figure& figure : figures) {
    fmt::print("{:<28} {:>10.5g}  {}\n", figure.key, figure.value, figure.meaning);
  }
}

int bench_replicas(const BenchOptions& options) {
  if (!options.connection.server.empty() || options.connection.backend == "cuda" ||
      options.replicas > 1'000'000) {
    throw InputError({"--replicas"}, "this times up to a million, with its own server on the CPU",
                     "give fewer, and leave out --server and --backend");
  }
  fmt::print("# {} through a server on loopback, on the CPU\n", options.card);
  print_figures(
      measure_host_share(LocalFiles(options.card), options.replicas, options.connection.threads));
  return 0;
}

int bench(const BenchOptions& options) {
  if (options.replicas > 0) return bench_replicas(options);
  constexpr int kLargestBatch = 1 << 20;
  constexpr std::size_t kDeviceJacobians = 2048;
  if (options.batch < 0 || options.batch > kLargestBatch ||
      !(options.seconds >= 0 && options.seconds <= 600)) {
    throw InputError({}, "--batch or --seconds is out of range",
                     fmt::format("use at most {} sets and 600 seconds", kLargestBatch));
  }
  BackendChoice choice;
  try {
    choice = choose_backend(options.connection.backend, options.connection.threads);
  } catch (const InputError& error) {
    if (options.connection.backend != "cuda" || nvidia_driver_is_installed()) throw;
    fmt::print("skipped: {}\n", error.what());
    return 0;
  }
  BenchmarkOptions settings{.seconds = options.seconds, .scaling = options.scaling};
  if (choice.backend->name() != "cpu") settings.jacobian_batch = kDeviceJacobians;
  settings.batch = options.batch > 0 ? options.batch
                                     : std::max(settings.batch, choice.backend->efficient_batch());
  Session session(options.connection);
  const auto service = session.load(options.card);
  fmt::print("# {} on {} ({}), batches of {} sets across the parameters' bounds\n", options.card,
             choice.backend->name(), choice.backend->description(), settings.batch);
  print_figures(run_benchmark(options.card, *choice.backend, *service, settings));
  return 0;
}

const CommandRegistration kBench(
    "bench", "Time a card's evaluation beside plain scalar code and DGEMM", [](Command command) {
      command.example("mellinfit bench examples/dis.yaml");
      const auto options = std::make_shared<BenchOptions>();
      command.option("card", &options->card, "The analysis, as YAML");
      command.option("--batch", &options->batch, "Sets in one batch; 0 suits the back end");
      command.option("--seconds", &options->seconds, "Time spent on each figure");
      command.flag("--scaling", &options->scaling,
                   "Also time ten copies of the data, and a batch ten times as large");
      command.option("--replicas", &options->replicas,
                     "Only fit this many replicas, and tell what a GPU could gain at most");
      add_connection_options(command, options->connection);
      command.action([options] { return bench(*options); });
    });

}  // namespace
}  // namespace mellinfit::bench_command
