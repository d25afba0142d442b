#include <fmt/core.h>

#include <atomic>
#include <list>
#include <thread>

#include "bench/service/harness.h"
#include "client/cli/session.h"
#include "mellinfit/client.h"

namespace mellinfit::bench {
namespace {

constexpr std::size_t kBatch = 4096;

std::function<void()> request(const Analysis& analysis, std::size_t sets,
                              Outputs outputs = {.chi2 = true}) {
  return [&analysis, sets, outputs, parameters = parameter_sets(analysis.info(), sets)] {
    analysis.evaluate(sets, parameters, outputs, {});
  };
}

void print_latency(const char* label, const std::vector<double>& times) {
  fmt::print("{:<44} median {:.3f} ms, p99 {:.3f} ms\n", label, 1e3 * quantile(times, 0.5),
             1e3 * quantile(times, 0.99));
}

/// Sets per second, while so many threads each wait for one batch after another.
double rate(const Analysis& analysis, int callers) {
  constexpr int kBatchesInTurn = 24;
  const auto evaluate = request(analysis, kBatch);
  std::atomic<int> started = 0;
  const auto call = [&] {
    while (started++ < kBatchesInTurn) evaluate();
  };
  const auto start = std::chrono::steady_clock::now();
  {
    std::list<std::jthread> others;
    for (int i = 1; i < callers; ++i) others.emplace_back(call);
    call();
  }
  return kBatchesInTurn * kBatch / Seconds(std::chrono::steady_clock::now() - start).count();
}

/// In short turns, so that both see the same machine.
void compare_rates(const Analysis& local, const Analysis& remote, int callers) {
  std::vector<double> local_rates;
  std::vector<double> remote_rates;
  std::vector<double> ratios;
  for (int round = 0; round < 31; ++round) {
    local_rates.push_back(rate(local, callers));
    remote_rates.push_back(rate(remote, callers));
    ratios.push_back(remote_rates.back() / local_rates.back());
  }
  fmt::print("batch {}, {} in flight: {:.0f} sets/s in process, {:.0f} on loopback; ratio {:.3f}\n",
             kBatch, callers, quantile(local_rates, 0.5), quantile(remote_rates, 0.5),
             quantile(ratios, 0.5));
}

void measure_beside_scans(const std::string& address, const std::string& card, int scans) {
  std::list<std::jthread> scanners;
  for (int i = 0; i < scans; ++i) {
    scanners.emplace_back([scan = Client(address).load(card)](const std::stop_token& stop) {
      const auto evaluate = request(*scan, 16 * kBatch);
      while (!stop.stop_requested()) evaluate();
    });
  }
  const auto fit = Client(address).load(card);
  print_latency(
      fmt::format("one Jacobian beside {} saturating scans", scans).c_str(),
      time_repeatedly(Seconds(4), request(*fit, 1, {.residuals = true, .jacobian = true})));
}

bool measure_crowd(const std::string& card, const Analysis& serial) {
  constexpr std::size_t kClients = 64;
  constexpr int kRequests = 200;
  const ServerProcess server;
  const std::vector<double> parameters = parameter_sets(serial.info(), kClients);
  const std::size_t width = serial.info().parameters.size();
  std::vector<std::shared_ptr<Analysis>> analyses(kClients);
  for (auto& analysis : analyses) analysis = Client(server.address()).load(card);

  std::atomic<int> wrong = 0;
  std::list<std::jthread> clients;
  for (std::size_t i = 0; i < kClients; ++i) {
    clients.emplace_back([&, i] {
      const auto chi2 = [&](const Analysis& analysis) {
        const auto set = std::span(parameters).subspan(i * width, width);
        return analysis.evaluate(1, set, {.chi2 = true}, {}).chi2;
      };
      const auto expected = chi2(serial);
      for (int n = 0; n < kRequests; ++n) wrong += chi2(*analyses[i]) != expected;
    });
  }
  clients.clear();
  const ServerStatus status = Client(server.address()).status().at(0);
  fmt::print("{} clients, one set a request: {} sets in {} batches, {} unlike the serial answer\n",
             kClients, status.evaluated_sets, status.batches, wrong.load());
  return wrong == 0;
}

void measure_speed(const std::string& card, const Analysis& local) {
  const ServerProcess server;
  const Client client(server.address());
  const auto remote = client.load(card);
  print_latency("loading again", time_repeatedly(Seconds(0.5), [&] { client.load(card); }));
  print_latency("one set in process", time_repeatedly(Seconds(0.5), request(local, 1)));
  print_latency("one set on loopback", time_repeatedly(Seconds(2), request(*remote, 1)));
  for (const int callers : {1, 2, 4}) compare_rates(local, *remote, callers);
  fmt::print("server memory: {:.0f} MiB\n", server.resident_mebibytes());
  for (const int scans : {1, 8}) measure_beside_scans(server.address(), card, scans);
}

void define(Command command) {
  const auto card = std::make_shared<std::string>();
  const auto overload_seconds = std::make_shared<int>(60);
  command.required("CARD", card.get(), "The analysis");
  command.option("--overload-seconds", overload_seconds.get(), "0 leaves that part out");
  command.action([card, overload_seconds] {
    const auto local = Session({}).load(*card);
    measure_speed(*card, *local);
    bool right = measure_crowd(*card, *local);
    if (*overload_seconds > 0) right = measure_overload(*card, *overload_seconds) && right;
    return right ? 0 : 1;
  });
}

const CommandRegistration registration("measure", "Latency, throughput, fairness and overload",
                                       define);

}  // namespace
}  // namespace mellinfit::bench
