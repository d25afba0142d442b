#include "client/library/server_pool.h"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <random>
#include <sstream>
#include <thread>
#include <utility>

namespace mellinfit {
namespace {

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kFirstPause = 5ms;
constexpr Seconds kLongestPause = 500ms;
/// Servers come and go behind a name, as in Kubernetes.
constexpr auto kAddressLifetime = 30s;
/// These codes are also those of a fault that every retry would meet again.
constexpr int kDoubtfulRetries = 3;

/// With jitter, so that clients refused together do not return together.
Seconds pause_before_retry(int round) {
  thread_local std::minstd_rand engine(std::random_device{}());
  const Seconds pause = std::min(kFirstPause * (1 << std::min(round, 10)), kLongestPause);
  return pause * std::uniform_real_distribution(0.5, 1.0)(engine);
}

/// Throws unless a retry may help.
void check_retryable(const grpc::Status& status, const Connection& server, int& doubtful) {
  switch (status.error_code()) {
    case grpc::INVALID_ARGUMENT:
      throw InputError(status.error_message());
    case grpc::OUT_OF_RANGE:
      throw LimitError(status.error_message());
    case grpc::UNAVAILABLE:
    case grpc::NOT_FOUND:
    case grpc::CANCELLED:
    case grpc::RESOURCE_EXHAUSTED:
      return;
    case grpc::INTERNAL:
    case grpc::UNKNOWN:
      if (++doubtful < kDoubtfulRetries) return;
      [[fallthrough]];
    default:
      throw ServiceError(fmt::format("{}: {}", server.host().text(), status.error_message()));
  }
}

std::string explain_silence(const grpc::Status& status, const Connection& server) {
  if (status.error_code() == grpc::UNAUTHENTICATED || server.is_ready()) {
    return status.error_message();
  }
  return fmt::format(
      "cannot connect ({}); check that `mellinfit serve` runs there, and that both sides agree on "
      "TLS (--tls-ca, --tls-certificate, --tls-key)",
      status.error_message());
}

}  // namespace

ServerPool::ServerPool(const std::string& servers, ClientOptions options)
    : name_(servers),
      options_(std::move(options)),
      turn_(std::random_device{}()),
      resolved_(steady_clock::now()),
      connections_(std::make_shared<Connections>()) {
  std::istringstream list(servers + ",");
  for (std::string item; std::getline(list, item, ',');) {
    std::erase(item, ' ');
    hosts_.push_back(Address::parse(item));
  }
  resolve_if_older_than(0s);
}

std::vector<ServerStatus> ServerPool::status() {
  const auto all = connections();
  std::vector<std::future<ServerStatus>> asked;
  for (const auto& server : *all) {
    asked.push_back(std::async(std::launch::async, [&] {
      ServerStatus status;
      const grpc::Status outcome = server->status(options_.connect_timeout, status);
      if (!outcome.ok()) status.error = explain_silence(outcome, *server);
      return status;
    }));
  }
  std::vector<ServerStatus> statuses;
  for (const Address& host : hosts_) {
    // A name such as localhost also has addresses on which nothing listens.
    ServerStatus silent{host.text(), "the host is unknown; check its spelling"};
    const std::size_t before = statuses.size();
    for (std::size_t i = 0; i < all->size(); ++i) {
      if ((*all)[i]->host() != host || !asked[i].valid()) continue;
      ServerStatus status = asked[i].get();
      if (status.error.empty() || (*all)[i]->is_ready()) {
        statuses.push_back(std::move(status));
      } else {
        silent.error = status.error;
      }
    }
    if (statuses.size() == before) statuses.push_back(silent);
  }
  return statuses;
}

void ServerPool::call(const std::function<grpc::Status(Connection&)>& attempt) {
  resolve_if_older_than(kAddressLifetime);
  const Time started = steady_clock::now();
  Time first_failure;
  int doubtful = 0;
  for (int failures = 0;; ++failures) {
    const std::shared_ptr<Connection> server = next();
    const grpc::Status status = attempt(*server);
    if (status.ok()) return;
    check_retryable(status, *server, doubtful);
    if (failures == 0) first_failure = steady_clock::now();

    // Each server gets a try at once; a stream that lay idle may merely have been closed.
    const int round = failures - static_cast<int>(connections()->size());
    if (round < 0) continue;
    if (steady_clock::now() - first_failure >= options_.retry_for) {
      throw ServiceError(
          fmt::format("{}: gave up after {:.1f} s, of which {:g} s were for retries: {}", name_,
                      Seconds(steady_clock::now() - started).count(), options_.retry_for.count(),
                      status.error_message()));
    }
    if (ready_servers() > 0) {
      std::this_thread::sleep_for(pause_before_retry(round));
    } else if (!server->wait_until_ready(pause_before_retry(round))) {
      resolve_if_older_than(1s);
    }
  }
}

std::size_t ServerPool::ready_servers() const {
  return std::ranges::count_if(*connections(), &Connection::is_ready);
}

std::shared_ptr<const ServerPool::Connections> ServerPool::connections() const {
  const std::lock_guard lock(mutex_);
  return connections_;
}

std::shared_ptr<Connection> ServerPool::next() {
  const auto all = connections();
  if (all->size() == 1) return all->front();
  Connections ready;
  std::ranges::copy_if(*all, std::back_inserter(ready), &Connection::is_ready);
  const Connections& choices = ready.empty() ? *all : ready;
  return choices[turn_++ % choices.size()];
}

void ServerPool::resolve_if_older_than(std::chrono::seconds age) {
  Time last = resolved_;
  const Time now = steady_clock::now();
  if (now - last < age || !resolved_.compare_exchange_strong(last, now)) return;

  const auto old = connections();
  auto found = std::make_shared<Connections>();
  for (const Address& host : hosts_) {
    for (const Address& number : host.resolve()) {
      const auto known = std::ranges::find_if(*old, [&](const auto& server) {
        return server->host() == host && server->number() == number;
      });
      found->push_back(known != old->end() ? *known
                                           : std::make_shared<Connection>(host, number, options_));
    }
  }
  // A name may fail to resolve for a while, when none of its servers is up.
  if (found->empty()) return;
  const std::lock_guard lock(mutex_);
  connections_ = std::move(found);
}

}  // namespace mellinfit
